import type { Timing } from '../../model/notify-spec';

/** Seconds, or text such as `250ms`, `30s`, `5m` or `2h`. */
export type Duration = number | string;
/** Bytes, or text such as `50MB`. */
export type Size = number | string;
export type Limit = number | 'unlimited';
/** A list of words, or a string that is split into them. */
export type CommandLine = string | readonly (string | number)[];
/** `'022'` or `0o22`. */
export type Octal = string | number;

export type OneOrMany<Item> = Item | readonly Item[];

export interface Variables {
  readonly [name: `var_${string}`]: string | number | boolean;
}

export interface RotationInput {
  readonly max_size?: Size;
  readonly backups?: Limit;
}

export interface SocketFileInput {
  readonly chmod?: Octal;
  /** `user` or `user:group`. */
  readonly chown?: string;
}

export interface RoutingInput {
  readonly to?: OneOrMany<string>;
  readonly when?: Timing;
}
