import type { Trigger, Timing } from '../../model/notify-spec';
import type { Expected, Strategy, Stream } from '../../model/spec';
import type {
  CommandLine,
  Duration,
  Limit,
  Octal,
  OneOrMany,
  RotationInput,
  RoutingInput,
  Size,
  SocketFileInput,
  Variables,
} from './values';

export type EntryInput = SupervisorInput | CommandInput | ScriptInput | WatchInput;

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
  readonly priority?: number;
  readonly strategy?: Strategy;
  readonly await_levels?: boolean;
  readonly expected?: Expected | 'none';
  readonly children: readonly (EntryInput | IncludeInput)[];
}

interface ServiceInput extends Variables {
  readonly type?: 'service';
  readonly name: string;
  readonly depends_on?: string | readonly string[];
  readonly priority?: number;
  readonly expected?: Expected;
  readonly directory?: string;
  readonly notify?: false | Timing | (RoutingInput & { readonly on?: OneOrMany<Exclude<Trigger, 'give_up'>> });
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
  readonly user_env?: boolean;
  readonly umask?: Octal;
  /** Null unsets a variable. */
  readonly env?: Readonly<Record<string, string | number | boolean | null | undefined>>;
  readonly env_file?: string;
  readonly limits?: { readonly nofile?: Limit; readonly core?: Size; readonly memory?: Size };
  readonly instances?: number;
  readonly autostart?: boolean;
  /** True, or the reason. */
  readonly disabled?: boolean | string;
  readonly restart_policy?: 'permanent' | 'transient' | 'temporary' | 'fatal';
  readonly exit_codes?: number | readonly number[];
  readonly start_grace?: Duration;
  readonly start_retries?: Limit;
  readonly backoff?: { readonly initial?: Duration; readonly max?: Duration };
  readonly ready?: ProbeInput & { readonly log?: string; readonly failures?: Limit };
  readonly health?: ProbeInput & { readonly failures?: number };
  readonly significant?: boolean;
  readonly watch?: OneOrMany<string> | FilesetInput;
  /** A URL, alone or after a method such as `POST`. */
  readonly stop_url?: string;
  readonly stop_signals?: string | readonly string[];
  readonly stop_timeout?: Duration;
  readonly stop_scope?: 'group' | 'leader';
  readonly leftovers?: 'kill' | 'keep';
  /** A path, `inherit`, `syslog` or `none`. */
  readonly stdout?: string;
  /** The same, `stdout` or `separate`. */
  readonly stderr?: string;
  readonly logs?: RotationInput & { readonly compress?: boolean | 'delayed' };
  readonly stderr_logs?: RotationInput & { readonly compress?: boolean | 'delayed' };
  readonly syslog?: OneOrMany<Stream>;
  readonly strip_ansi?: boolean;
  readonly capture?: { readonly stdout?: Size; readonly stderr?: Size };
  readonly log_events?: OneOrMany<Stream>;
  readonly stdin?: 'none' | 'pipe';
  /** `tcp://host:port` or `unix://path`. */
  readonly socket?: string | (SocketFileInput & { readonly listen?: string; readonly backlog?: number });
  readonly listener?: ListenerInput;
  readonly scan?: OneOrMany<string | ScanRuleInput>;
  readonly pidfile?: string;
}

interface FilesetInput {
  readonly files?: OneOrMany<string>;
  readonly exclude?: OneOrMany<string>;
  readonly dir?: string;
  readonly debounce?: Duration;
  readonly poll?: Duration;
}

/** A pipeline that runs at the start, and whenever its files change. */
export interface WatchInput
  extends FilesetInput, BudgetInput, Pick<ServiceInput, 'name' | 'depends_on' | 'priority' | 'expected'>, Variables {
  readonly type?: 'watch';
  readonly files: OneOrMany<string>;
  readonly steps: OneOrMany<StepInput>;
}

type NotForSteps =
  | keyof BudgetInput
  | ('type' | 'depends_on' | 'priority' | 'command' | 'shell' | 'instances')
  | ('expected' | 'autostart' | 'disabled' | 'exit_codes' | 'watch');

export interface StepInput extends Omit<CommandInput, NotForSteps> {
  /** A string goes to `/bin/sh`. */
  readonly run: CommandLine;
  readonly enabled?: boolean;
  readonly is_daemon?: boolean | 'auto';
  readonly on_success?: CommandLine;
  readonly on_error?: CommandLine;
  /** Codes and ranges, such as `'3-9, 27'`. */
  readonly ignore_status?: OneOrMany<number | string>;
  readonly error_status?: OneOrMany<number | string>;
}

interface ScanRuleInput extends RoutingInput {
  readonly match?: string;
  readonly stream?: Stream;
  readonly restart?: boolean;
}

interface ListenerInput {
  readonly pool?: string;
  readonly events?: OneOrMany<string>;
  readonly buffer_size?: number;
  readonly len?: 'bytes' | 'characters';
  /** `./plugin.js:export` */
  readonly result_handler?: string;
}

interface ProbeInput {
  /** A port, or `host:port`. */
  readonly tcp?: number | string;
  readonly http?: string;
  readonly exec?: CommandLine;
  readonly interval?: Duration;
  readonly timeout?: Duration;
}
