import type { Argv, Pattern } from './argv';

// How we tell that a service is ready, and that it is still healthy.

export type Check =
  | { readonly kind: 'tcp'; readonly host: string; readonly port: number }
  | {
      readonly kind: 'http';
      readonly url: string;
      readonly method?: string;
      /** A PEM file of authorities to trust besides the usual ones. */
      readonly ca?: string;
    }
  | { readonly kind: 'exec'; readonly argv: Argv };

/** What a run does to show that it is ready. With `pidfile`, it need only write the pid file that it is followed by. */
export type ReadySign =
  { readonly kind: 'log'; readonly pattern: Pattern } | { readonly kind: 'notify' } | { readonly kind: 'pidfile' };

/** What a Node program does to show that it is ready. With `isOptional`, one that never listens starts too. */
export type NodeSign =
  { readonly kind: 'message'; readonly text: string } | { readonly kind: 'listening'; readonly isOptional?: true };

export interface ReadySpec {
  readonly check: Check | ReadySign | NodeSign;
  readonly interval: number;
  /** Failed tries that end the wait early; `Infinity` unless given. */
  readonly failures: number;
  /** The limit for the whole wait. */
  readonly timeout: number;
  readonly passesOnTimeout?: true;
}

export interface HealthSpec {
  /** With `watchdog` nothing is tried: the run must report at least once in each `period`. */
  readonly check: Check | { readonly kind: 'watchdog'; readonly period: number };
  readonly interval: number;
  /** Failed tries in a row that count as a death. */
  readonly failures: number;
  /** The limit for one try. */
  readonly timeout: number;
}
