import type { commandKeys } from './command';
import type { OutputOf } from './key';
import type { scriptKeys } from './script';
import type { settingsKeys } from './settings';
import type { supervisorKeys } from './supervisor';
import type { stepKeys, watchKeys } from './watch';

/**
 * A checked config in the keys that users write, and itself valid input. Variables, includes and instances are
 * resolved, commands are lists, durations seconds, sizes bytes and paths absolute. Defaults are left out.
 */
export interface NativeConfig {
  readonly simplevisor?: NativeSettings;
  readonly entry: NativeEntry;
}

export type NativeSettings = OutputOf<typeof settingsKeys>;

export type NativeEntry = NativeSupervisor | NativeScript | NativeCommand | NativeWatch;

export type CommandKeys = OutputOf<typeof commandKeys>;

export interface NativeSupervisor extends OutputOf<typeof supervisorKeys> {
  name: string;
  children: NativeEntry[];
}

export interface NativeScript extends OutputOf<typeof scriptKeys> {
  name: string;
  directory: string;
}

export interface NativeCommand extends Omit<
  CommandKeys,
  'shell' | 'instances' | 'window' | 'adjustments' | 'on_give_up' | 'auto_shutdown'
> {
  name: string;
  command: string[];
  directory: string;
}

export interface NativeWatch extends OutputOf<typeof watchKeys> {
  name: string;
  dir: string;
  steps: NativeStep[];
}

export interface NativeStep extends OutputOf<typeof stepKeys> {
  name: string;
  run: string[];
  directory: string;
}
