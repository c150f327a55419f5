import type { EntryInput } from './entries';
import type { SettingsInput } from './settings';
import type { Variables } from './values';

export type * from './entries';
export type { SettingsInput };
export type { CommandLine, Duration, Limit, Octal, Size } from './values';

/** A config as it is written in code. */
export interface ConfigInput extends Variables {
  readonly simplevisor?: SettingsInput;
  readonly entry: EntryInput;
}
