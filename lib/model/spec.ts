import type { Argv, Pattern } from './argv';
import type { Endpoint } from './endpoint';
import type { Hooks } from './hooks';
import type { Routing, ScanRule } from './notify-spec';
import type { OutputSpec, Stream } from './output-spec';
import type { HealthSpec, ReadySpec } from './probe-spec';
import type { Backoff, CrashLimit } from './restart-spec';
import type { Timetable } from './timetable';
import type { Fileset, Step } from './watch';

// A checked tree, with every default filled in. Durations are milliseconds, sizes bytes, and paths absolute.

export type NodeSpec = ParentSpec | ServiceSpec;
export type ParentSpec = SupervisorSpec | WatchSpec;
export type ServiceSpec = CommandSpec | ScriptSpec | TaskSpec;

interface NodeSpecBase {
  readonly name: string;
  /** The names from the root down, joined by `/`. */
  readonly path: string;
  /** Names of siblings. */
  readonly dependsOn: readonly string[];
  /** Siblings are sorted by it. Under one_for_one, a lower priority stops only after the higher ones. */
  readonly priority?: number;
  readonly placement?: Placement;
  /** The command that put it in the tree, if it is not in the config. What is under it does not say so again. */
  readonly addedBy?: 'add' | 'scale';
  /** Set when it has paths that lead through a link to the config's folder. */
  readonly link?: FolderLink;
}

/** An entry that has one runs on one machine of the cluster at a time. */
export interface Placement {
  /** Only these machines may run it, and an earlier one is preferred. */
  readonly oneOf?: readonly string[];
  /** It moves back to a machine that is preferred. */
  readonly takeover?: true;
}

/** What a node's paths mean once a link to the config's folder, such as `current`, has been followed. */
export interface FolderLink {
  /** The config's folder, as it was typed. */
  readonly folder: string;
  /** Where that led when the config was read. */
  readonly target: string;
  /** The node as it reads from `target`. */
  readonly resolved: NodeSpec;
  /** The node as release 0.1.0 read it, if that differs: it kept the link in `%(here)s` alone. */
  readonly released?: NodeSpec;
  /** Where `folder` led at the latest launch, if it had been repointed by then. */
  readonly repointed?: string;
}

export const STRATEGIES = ['one_for_one', 'one_for_all', 'rest_for_one'] as const;
export type Strategy = (typeof STRATEGIES)[number];

export type Window = { readonly cycles: number } | { readonly period: number };

interface ParentSpecBase extends NodeSpecBase {
  readonly strategy: Strategy;
  readonly window: Window;
  /** `Infinity` when unlimited. */
  readonly adjustments: number;
  /** Under one_for_one, each level of priority is ready, or has failed, before the next starts. */
  readonly awaitsLevels?: boolean;
  /** Each child has the budget to itself, and one that spends it is given up on alone. */
  readonly isolates?: true;
  /** Once it has given up it waits for its own window to age, since its supervisor's budget could never run out. */
  readonly waitsForWindow?: true;
  /** Without it, it is restarted when it has given up, and not when it has ended. */
  readonly restartPolicy?: RestartRules['restartPolicy'];
  /** When it ends for good, its supervisor ends too. */
  readonly significant?: true;
  readonly autoShutdown?: AutoShutdown;
}

export const AUTO_SHUTDOWNS = ['any_significant', 'all_significant', 'all_or_any_failed'] as const;
export type AutoShutdown = (typeof AUTO_SHUTDOWNS)[number];

export interface SupervisorSpec extends ParentSpecBase {
  readonly kind: 'supervisor';
  readonly children: readonly NodeSpec[];
}

/** Runs its steps in order whenever the `watch` files change, and supervises those that stay up. */
export interface WatchSpec extends ParentSpecBase {
  readonly kind: 'watch';
  readonly watch: Fileset;
  readonly steps: readonly Step[];
  /** The enabled steps, each followed by its hooks. */
  readonly children: readonly CommandSpec[];
}

/** The state that the config wants, with the `expected` of the supervisors above already applied. */
export type Expected = 'running' | 'stopped';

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

export interface ScriptSpec extends NodeSpecBase {
  readonly kind: 'script';
  readonly expected: Expected;
  readonly scripts: Scripts;
  readonly notify?: Partial<Routing>;
}

/** A signal's name without `SIG`. */
export type SignalName = string;

/** A listening socket that we hold, and that each process inherits. Services of one address share it. */
export interface SocketSpec {
  readonly listen: Endpoint;
  readonly backlog?: number;
}

/** The `module` of a result handler that is part of the supervisor. Any other is an absolute path. */
export const BUILT_IN_MODULE = 'builtin';
export const BUILT_IN_HANDLERS = ['print', 'accept'] as const;
export type BuiltInHandler = (typeof BUILT_IN_HANDLERS)[number];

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

/** Everything that is fixed at the spawn, so a change needs a restart. The field names are hashed into fingerprints. */
export interface Program {
  /** With `shell`, this is already `/bin/sh -c TEXT`. */
  readonly argv: Argv;
  readonly directory: string;
  /** Added to our own environment. Null removes a variable. */
  readonly env: Readonly<Record<string, string | null>>;
  /** Of several, the later wins. One alone is never in a list, so that its fingerprint has one form. */
  readonly envFile?: string | readonly string[];
  /** `PATH` for the program, from simplevisor's `path`. */
  readonly searchPath?: string;
  /** A name or a number. */
  readonly user?: string;
  /** A name or a number, in place of the user's primary group. */
  readonly group?: string;
  /** `user` leaves `HOME`, `USER` and `LOGNAME` as they are. */
  readonly keepsUserEnv?: true;
  /** Replaces /dev/null with a socket, or with a pipe that we can write to and that never reaches its end. */
  readonly stdin?: 'pipe' | SocketSpec;
  /** It gets this as descriptor 3, with the variables of sd_listen_fds(3). */
  readonly socket?: SocketSpec;
  /** It has a controlling terminal of its own, in front of its stdin and stdout. */
  readonly tty?: true;
  /** A Node program gets `process.send`, from a module that we preload. It is set whenever `nodeCluster` is. */
  readonly ipc?: true;
  /** That module also makes it a worker, which shares its listening sockets with the others of its pool. */
  readonly nodeCluster?: true;
  readonly umask?: number;
  /** `Infinity` when unlimited. */
  readonly nofile?: number;
  readonly core?: number;
  readonly nice?: number;
  readonly pidfile?: string;
  /** A pid file that the program writes, and that says which of the run's processes is the main one. */
  readonly followedPidfile?: string;
  /** It gets a `NOTIFY_SOCKET`. */
  readonly notifies?: true;
  /** The period that it is told in `WATCHDOG_USEC`. */
  readonly watchdog?: number;
  readonly output: OutputSpec;
}

export interface StopSpec {
  readonly signals: readonly SignalName[];
  readonly timeout: number;
  /** With `leader`, the main process is stopped before the others are signalled. */
  readonly scope: 'group' | 'leader';
  /** What happens to descendants that outlive the main process. */
  readonly leftovers: 'kill' | 'keep';
  /** An HTTP request that asks the service to stop, tried before any signal. */
  readonly request?: { readonly method: string; readonly url: string };
  /** A text for a Node program, which takes the place of the signals. */
  readonly message?: string;
  /** It is to dump core, so nothing asks it to stop before the signals. */
  readonly dumpsCore?: true;
}

/** When a service is started, and what follows its end. */
export interface RestartRules extends Timetable {
  readonly expected: Expected;
  readonly autostart: boolean;
  /** When set, the service is never started, and this says why. */
  readonly disabled?: string;
  readonly restartPolicy: 'permanent' | 'transient' | 'temporary';
  /** An unclean end leaves a temporary service `failed`, not `exited`. */
  readonly deathIsFatal?: true;
  /** The codes that count as a clean exit. */
  readonly exitCodes: readonly number[];
  /** How long a run must live to count as started. */
  readonly startGrace: number;
  /** `Infinity` when unlimited. */
  readonly startRetries: number;
  readonly backoff: Backoff;
  readonly crashLimit?: CrashLimit;
  readonly ready?: ReadySpec;
  /** When it ends for good, its supervisor ends too. */
  readonly significant: boolean;
  /** A step that may be a job or a daemon. An exit with any code, however soon, counts as finishing. */
  readonly mayFinish?: true;
  /** Set for a daemon step, which takes on a new config only when a run of its watch reaches it. */
  readonly awaitsRun?: true;
}

/** A function in the program that runs the tree. */
export interface TaskSpec extends NodeSpecBase, RestartRules {
  readonly kind: 'task';
  /** Where its `exec` probes run. */
  readonly directory: string;
  readonly stop: StopSpec;
  readonly health?: HealthSpec;
  readonly notify?: Partial<Routing>;
}

export interface CommandSpec extends NodeSpecBase, RestartRules {
  readonly kind: 'command';
  readonly program: Program;
  readonly stop: StopSpec;
  readonly hooks?: Hooks;
  readonly reloadSignal?: SignalName;
  /** A restart that is no repair starts the new run first, and stops the old one once the new one is ready. */
  readonly overlap?: true;
  readonly memoryLimit?: number;
  readonly runTimeout?: number;
  readonly health?: HealthSpec;
  /** A change to these files restarts it. */
  readonly watch?: Fileset;
  readonly notify?: Partial<Routing>;
  readonly scan?: readonly ScanRule[];
  readonly listener?: ListenerSpec;
  /** The streams whose output is sent to event listeners. */
  readonly logEvents?: readonly Stream[];
}
