import type * as v from 'valibot';
import type { filesetKeys } from './fileset';
import type { commandKeys, scriptKeys, supervisorKeys } from './keys';
import type { settingsKeys } from './settings';
import type { stepKeys, watchKeys } from './watch';

/**
 * A checked config in the keys that users write, and itself valid input. Variables, includes and instances are
 * resolved, commands are lists, durations seconds, sizes bytes and paths absolute. Defaults are left out.
 */
export interface NativeConfig {
  readonly simplevisor?: NativeSettings;
  readonly entry: NativeEntry;
}

export type NativeSettings = v.InferOutput<typeof settingsKeys>;

export type NativeEntry = NativeSupervisor | NativeScript | NativeCommand | NativeWatch;

export type SupervisorKeys = v.InferOutput<typeof supervisorKeys>;
export type ScriptKeys = v.InferOutput<typeof scriptKeys>;
export type CommandKeys = v.InferOutput<typeof commandKeys>;
export type FilesetKeys = v.InferOutput<typeof filesetKeys>;
export type WatchKeys = v.InferOutput<typeof watchKeys>;
export type StepKeys = v.InferOutput<typeof stepKeys>;

export interface NativeSupervisor extends SupervisorKeys {
  name: string;
  children: NativeEntry[];
}

export interface NativeScript extends ScriptKeys {
  name: string;
  directory: string;
}

export interface NativeCommand extends Omit<CommandKeys, 'shell' | 'instances' | 'window' | 'adjustments'> {
  name: string;
  command: string[];
  directory: string;
}

export interface NativeWatch extends WatchKeys {
  name: string;
  dir: string;
  steps: NativeStep[];
}

export interface NativeStep extends StepKeys {
  name: string;
  run: string[];
  directory: string;
}
