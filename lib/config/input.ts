// The types of a config that is written in code. bin/write-types.mjs publishes them with every key spelled out.
import type { commandKeys } from './schema/command';
import type { InputOf, OneOrMany, Where } from './schema/key';
import type { scriptKeys } from './schema/script';
import type { settingsKeys } from './schema/settings';
import type { supervisorKeys } from './schema/supervisor';
import type { stepKeys, watchKeys } from './schema/watch';

interface VariablesInput {
  readonly [name: `var_${string}`]: string | number | boolean;
}

export interface ConfigInput extends VariablesInput {
  readonly simplevisor?: SettingsInput;
  readonly entry: EntryInput;
}

export type EntryInput = SupervisorInput | CommandInput | ScriptInput | WatchInput;

export interface IncludeInput extends VariablesInput {
  /** Paths or globs of files that hold entries. */
  readonly include: OneOrMany<string>;
}

export interface SettingsInput extends InputOf<typeof settingsKeys>, VariablesInput {}

export interface SupervisorInput extends InputOf<typeof supervisorKeys>, VariablesInput {
  readonly children: readonly (EntryInput | IncludeInput)[];
}

/** A program that stays in the foreground. */
export interface CommandInput extends InputOf<typeof commandKeys>, VariablesInput {}

/** A service that is driven by scripts. It needs `control` or `start`. */
export interface ScriptInput extends InputOf<typeof scriptKeys>, VariablesInput {}

/** A pipeline that runs at the start, and whenever its files change. */
export interface WatchInput extends InputOf<typeof watchKeys>, VariablesInput {
  readonly steps: OneOrMany<StepInput>;
}

export interface StepInput extends InputOf<typeof stepKeys>, VariablesInput {}

/** The keys of a command that a task takes too. */
export type TaskKey = keyof Where<typeof commandKeys.entries, { task: true }>;
