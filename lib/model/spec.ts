import type { Endpoint } from './endpoint';
import type { Routing, ScanRule } from './notify-spec';
import type { Fileset, Step } from './watch';

// A checked tree, with every default filled in. Durations are milliseconds, sizes bytes, and paths absolute.

export type NodeSpec = SupervisorSpec | ServiceSpec;
export type ServiceSpec = ScriptSpec | CommandSpec;

interface Placed {
  readonly name: string;
  /** The names from the root down, joined by `/`. */
  readonly path: string;
  /** Names of siblings. */
  readonly dependsOn: readonly string[];
  /** Siblings come sorted by it, and under one_for_one a lower one stops only when the higher ones have. */
  readonly priority?: number;
}

export const STRATEGIES = ['one_for_one', 'one_for_all', 'rest_for_one'] as const;
export type Strategy = (typeof STRATEGIES)[number];

export type Window = { readonly cycles: number } | { readonly period: number };

export interface SupervisorSpec extends Placed {
  readonly kind: 'supervisor';
  readonly strategy: Strategy;
  readonly window: Window;
  /** `Infinity` when unlimited. */
  readonly adjustments: number;
  /** Under one_for_one, each level of priority is ready, or has failed, before the next starts. */
  readonly awaitsLevels?: boolean;
  /** Makes it a watch, whose children are commands that are run in this order whenever the files of `watch` change. */
  readonly steps?: readonly Step[];
  readonly watch?: Fileset;
  readonly children: readonly NodeSpec[];
}

/** After the supervisors above have had their say. */
export type Expected = 'running' | 'stopped';

export type Argv = readonly string[];

/** The arguments of a JavaScript `RegExp`. */
export interface Pattern {
  readonly source: string;
  readonly flags: string;
}

/** How a script service is driven. It has `status` or `pattern`, and without `stop` it always has `pattern`. */
export interface Scripts {
  readonly start: Argv;
  readonly stop?: Argv;
  readonly status?: Argv;
  readonly restart?: Argv;
  readonly pattern?: Pattern;
  /** `PATH` for the commands. */
  readonly searchPath?: string;
  readonly directory: string;
  readonly timeout: number;
}

export interface ScriptSpec extends Placed {
  readonly kind: 'script';
  readonly expected: Expected;
  readonly scripts: Scripts;
  readonly notify?: Partial<Routing>;
}

/** A signal's name without `SIG`. */
export type SignalName = string;

export type LogDestination = { readonly file: string } | 'default' | 'inherit' | 'syslog' | 'none';

export interface Rotation {
  /** `Infinity` never rotates. */
  readonly maxSize: number;
  /** `Infinity` keeps all. */
  readonly backups: number;
  /** `delayed` leaves the newest backup plain. */
  readonly compress: boolean | 'delayed';
}

export interface OutputSpec {
  /** `default` is a file beside the store, one for each stream. */
  readonly stdout: LogDestination;
  readonly stderr: LogDestination | 'stdout';
  readonly rotation: Rotation;
  /** Where stderr's differs. */
  readonly stderrRotation?: Rotation;
  /** The streams that are copied to syslog, besides going to their sinks. */
  readonly alsoSyslog?: readonly Stream[];
  /** Someone listens to one of the streams, so they get a pipe each even where they share a file. */
  readonly apart?: true;
  /** A scan rule names a stream, so they get a pipe each even where stderr goes to stdout. */
  readonly scannedApart?: true;
  readonly stripAnsi?: true;
  /** What a stream puts between supervisord's capture marks is an event, not a log. At most so many bytes are kept. */
  readonly capture?: Readonly<Partial<Record<Stream, number>>>;
}

export type Stream = 'stdout' | 'stderr';

/** A listening socket that we hold, and that each process gets as its descriptor 0. Services of one address share it. */
export interface SocketSpec {
  readonly listen: Endpoint;
  readonly backlog?: number;
}

/** A function that a JavaScript module exports. */
export interface Plugin {
  readonly module: string;
  readonly export: string;
}

/** Makes a command one of a pool of supervisord's event listeners. */
export interface ListenerSpec {
  readonly pool: string;
  /** Such as `PROCESS_STATE` or `TICK_60`. */
  readonly events: readonly string[];
  readonly bufferSize: number;
  /** What an event's `len` counts. */
  readonly len: 'bytes' | 'characters';
  readonly resultHandler?: Plugin;
}

/** All that shapes a process at its birth, so a change to any of it needs a restart. */
export interface Program {
  /** With `shell`, this is already `/bin/sh -c TEXT`. */
  readonly argv: Argv;
  readonly directory: string;
  /** Null takes one of ours away. */
  readonly env: Readonly<Record<string, string | null>>;
  readonly envFile?: string;
  /** `PATH` for the program, from simplevisor's `path`. */
  readonly searchPath?: string;
  /** A name or a number. */
  readonly user?: string;
  /** `user` leaves `HOME`, `USER` and `LOGNAME` as they are. */
  readonly keepsUserEnv?: true;
  /** A pipe that we can write to and that never ends, or a socket, in place of /dev/null. */
  readonly stdin?: 'pipe' | SocketSpec;
  readonly umask?: number;
  /** `Infinity` when unlimited. */
  readonly nofile?: number;
  readonly core?: number;
  readonly pidfile?: string;
  readonly output: OutputSpec;
}

export interface StopSpec {
  readonly signals: readonly SignalName[];
  readonly timeout: number;
  readonly scope: 'group' | 'leader';
  readonly leftovers: 'kill' | 'keep';
  /** Tried before any signal. */
  readonly request?: { readonly method: string; readonly url: string };
}

export type Check =
  | { readonly kind: 'tcp'; readonly host: string; readonly port: number }
  | { readonly kind: 'http'; readonly url: string; readonly method?: string }
  | { readonly kind: 'exec'; readonly argv: Argv };

export interface ReadySpec {
  readonly check: Check | { readonly kind: 'log'; readonly pattern: Pattern };
  readonly interval: number;
  /** Failed tries that end the wait early; `Infinity` unless given. */
  readonly failures: number;
  /** The whole wait. */
  readonly timeout: number;
}

export interface HealthSpec {
  readonly check: Check;
  readonly interval: number;
  /** Failed tries in a row that count as a death. */
  readonly failures: number;
  /** One try. */
  readonly timeout: number;
}

export interface CommandSpec extends Placed {
  readonly kind: 'command';
  readonly expected: Expected;
  readonly program: Program;
  readonly stop: StopSpec;
  readonly autostart: boolean;
  /** Why it cannot be started. */
  readonly disabled?: string;
  readonly restartPolicy: 'permanent' | 'transient' | 'temporary';
  /** For a temporary one: an unclean end leaves it `failed`, not `exited`. */
  readonly deathIsFatal?: true;
  readonly exitCodes: readonly number[];
  readonly startGrace: number;
  /** `Infinity` when unlimited. */
  readonly startRetries: number;
  readonly backoff: { readonly initial: number; readonly max: number };
  readonly memoryLimit?: number;
  readonly ready?: ReadySpec;
  readonly health?: HealthSpec;
  readonly significant: boolean;
  /** It may be a job or a daemon, so an exit with any code, however soon, is its end rather than a death. */
  readonly mayFinish?: true;
  /** A daemon step: a new config waits for a run of its watch to reach it. */
  readonly awaitsRun?: true;
  /** A change to these files restarts it. */
  readonly watch?: Fileset;
  readonly notify?: Partial<Routing>;
  readonly scan?: readonly ScanRule[];
  readonly listener?: ListenerSpec;
  /** The streams whose output event listeners hear of. */
  readonly logEvents?: readonly Stream[];
}
