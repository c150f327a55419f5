import type { Expected, LogLevel, LogTarget, Strategy } from '../model/spec';

/** Seconds, or text such as `250ms`, `30s`, `5m` or `2h`. */
export type Duration = number | string;
/** Bytes, or text such as `50MB`. */
export type Size = number | string;
export type Limit = number | 'unlimited';
/** A list of words, or a string that is split into them. */
export type CommandLine = string | readonly (string | number)[];

interface Variables {
  readonly [name: `var_${string}`]: string | number | boolean;
}

/** A config as it is written in code. */
export interface ConfigInput extends Variables {
  readonly simplevisor?: SettingsInput;
  readonly entry: EntryInput;
}

export interface SettingsInput extends Variables {
  readonly store?: string;
  readonly pidfile?: string;
  readonly interval?: Duration;
  readonly daemon?: boolean;
  readonly log?: LogTarget;
  readonly logfile?: string;
  readonly loglevel?: LogLevel;
  readonly logname?: string;
  readonly on_give_up?: 'exit' | 'wait';
}

export type EntryInput = SupervisorInput | CommandInput | ScriptInput;

export interface IncludeInput extends Variables {
  /** Paths or globs of files that hold entries. */
  readonly include: string | readonly string[];
}

interface BudgetInput {
  /** A number of cycles, or a period such as `30s`. */
  readonly window?: number | string;
  readonly adjustments?: Limit;
}

export interface SupervisorInput extends BudgetInput, Variables {
  readonly type?: 'supervisor';
  readonly name?: string;
  readonly depends_on?: string | readonly string[];
  readonly strategy?: Strategy;
  readonly expected?: Expected | 'none';
  readonly children: readonly (EntryInput | IncludeInput)[];
}

interface ServiceInput extends Variables {
  readonly type?: 'service';
  readonly name: string;
  readonly depends_on?: string | readonly string[];
  readonly expected?: Expected;
  readonly directory?: string;
}

/** A service driven by scripts. It needs `control` or `start`. */
export interface ScriptInput extends ServiceInput {
  readonly control?: CommandLine;
  readonly start?: CommandLine;
  readonly stop?: CommandLine;
  readonly status?: CommandLine;
  readonly restart?: CommandLine;
  readonly pattern?: string;
  /** A pid file. Says that `start` stays in the foreground. */
  readonly daemon?: string;
  readonly path?: string;
  readonly timeout?: Duration;
}

/** A foreground program. `window` and `adjustments` go with `instances`. */
export interface CommandInput extends ServiceInput, BudgetInput {
  readonly command: CommandLine;
  readonly shell?: boolean;
  readonly user?: string | number;
  /** `'022'` or `0o22`. */
  readonly umask?: string | number;
  readonly env?: Readonly<Record<string, string | number | boolean | undefined>>;
  readonly env_file?: string;
  readonly limits?: { readonly nofile?: Limit; readonly core?: Size; readonly memory?: Size };
  readonly instances?: number;
  readonly autostart?: boolean;
  /** True, or the reason. */
  readonly disabled?: boolean | string;
  readonly restart_policy?: 'permanent' | 'transient' | 'temporary';
  readonly exit_codes?: number | readonly number[];
  readonly start_grace?: Duration;
  readonly start_retries?: Limit;
  readonly backoff?: { readonly initial?: Duration; readonly max?: Duration };
  readonly ready?: ProbeInput & { readonly log?: string; readonly failures?: Limit };
  readonly health?: ProbeInput & { readonly failures?: number };
  readonly significant?: boolean;
  readonly stop_signals?: string | readonly string[];
  readonly stop_timeout?: Duration;
  readonly stop_scope?: 'group' | 'leader';
  readonly leftovers?: 'kill' | 'keep';
  /** A path, `inherit`, `syslog` or `none`. */
  readonly stdout?: string;
  /** The same, or `stdout`. */
  readonly stderr?: string;
  readonly logs?: { readonly max_size?: Size; readonly backups?: Limit; readonly compress?: boolean };
  readonly pidfile?: string;
}

interface ProbeInput {
  /** A port, or `host:port`. */
  readonly tcp?: number | string;
  readonly http?: string;
  readonly exec?: CommandLine;
  readonly interval?: Duration;
  readonly timeout?: Duration;
}
