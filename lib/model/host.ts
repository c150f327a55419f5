import type { Observable, SchedulerLike } from 'rxjs';
import type { Argv, Pattern } from './argv';
import type { NoticeSource } from './notices';
import type { NodeChannel } from './node-channel';
import type { Check } from './probe-spec';
import type { Program, SignalName } from './spec';
import type { Fileset, Listing } from './watch';

/** `now()` is monotonic milliseconds, comparable between processes of one boot. A delay may be of any length. */
export interface Clock extends SchedulerLike {
  /** Epoch milliseconds, for people to read and for timetables. It can jump, so no delay rests on it. */
  wall(): number;
}

/** A pid alone may be reused, so nothing is ever signalled on less than all three. */
export interface ProcessId {
  readonly pid: number;
  readonly start: string;
  readonly boot: string;
}

/** The terminal of one run. */
export interface Terminal {
  /** Such as `/dev/pts/3`. */
  readonly device: string;
  /** The helper process that holds its other end. */
  readonly relay: ProcessId;
}

/** How a process ended. With neither `code` nor `signal`, the status was lost. */
export interface Exit {
  readonly code?: number;
  readonly signal?: SignalName;
  /** The message of what an in-process task threw. */
  readonly error?: string;
}

/**
 * Who gets a signal. `leader` is the main process, and `family` is that and all its descendants. `session` is the
 * family without those that called setsid(2).
 */
export type KillScope = 'leader' | 'session' | 'family';

/** The resources used by a run's main process and its descendants. */
export interface Usage {
  /** Includes the processes that have ended, and so never falls. */
  readonly cpuSeconds: number;
  /** A page that they share counts once, where the system tells. */
  readonly residentBytes: number;
}

/** One execution of a command. Dropping it, or unsubscribing from its streams, leaves the processes alone. */
export interface Run {
  /** Absent for an in-process task, which takes any signal as a request to stop and cannot be killed. */
  readonly process?: ProcessId;
  /** In the monotonic time of `Clock.now`. */
  readonly startedAt: number;
  /** The fingerprint that it was launched with, unless that record was lost. */
  readonly fingerprint?: string;
  /** Present with `tty`, unless that record was lost. */
  readonly terminal?: Terminal;
  /** The FIFOs that carry its output, with stdout's first. */
  readonly pipes?: readonly string[];
  /** Set once the main process is known to have ended. For a recovered run that is over, it is set at once. */
  readonly exit?: Exit;
  /** Emits once when the main process has ended, to late subscribers too. */
  readonly exit$: Observable<Exit>;
  /** Emits each restart keyword that it writes, starting with those already seen. Absent if nothing is scanned. */
  readonly restartKeyword$?: Observable<string>;
  /** What it says on its `NOTIFY_SOCKET`, if it has one. */
  readonly notices?: NoticeSource;
  /**
   * Present if it follows a pid file, when `process` may change. Emits the main process as soon as the file has named
   * one that is alive, and then each that takes its place.
   */
  readonly followed$?: Observable<ProcessId>;
  /** Present when it was launched with `ipc`. */
  readonly node?: NodeChannel;
  /** Emits once a line of this run's output matches. An earlier line counts if it was noted or is still held. */
  awaitLine(pattern: Pattern): Observable<void>;
  /** The last lines that it wrote. Ask before it is released. */
  lastLines?(count: number): string[];
  /** True when we read its output and nothing has come. */
  isSilent?(): boolean;
  signal(signal: SignalName, scope: KillScope): void;
  /** Continues the processes in `scope` that are suspended. */
  resume?(scope: KillScope): void;
  /** How long the main process lived, in milliseconds. If its end was not timed, this is the time since its start. */
  lifetime?(): number;
  /** Emits once when nothing in `scope` is alive. After a KILL it keeps killing whatever was forked meanwhile. */
  gone(scope: KillScope): Observable<void>;
  survivors(scope: KillScope): readonly { readonly pid: number; readonly name: string }[];
  /** The family's `residentBytes`. A result within `limit` may be too high, which spares a costly measurement. */
  memory(limit?: number): number;
  /** Returns nothing when none of its processes can be seen. */
  usage?(): Usage | undefined;
  /** Forgets the run: removes the pid file, and `recover` no longer finds what is left of the family. */
  release(): void;
}

/** The two runs of a service that is being replaced. When either is released, the other is the service's only run. */
export interface Overlap {
  readonly former: Run;
  readonly replacement: Run;
}

export interface LaunchRequest {
  readonly path: string;
  readonly program: Program;
  readonly fingerprint: string;
  /** Exit codes that are read as codes, even where a shell's 128 + n could also mean a signal. */
  readonly exitCodes: readonly number[];
  /** Descendants may outlive the run, so the host takes more care to tell the main process from them. */
  readonly keepsLeftovers?: boolean;
  /** Its exit status is recorded even if we are gone by then. That costs a shell for as long as it runs. */
  readonly recordsExit?: boolean;
  /** By `Clock.now`. Past this the child exits in place of running the program, even if we were frozen on the way. */
  readonly notAfter?: number;
  /** The service's present run goes on beside this one. */
  readonly overlaps?: boolean;
  /** Our descriptor of the socket that `program.socket` or `program.stdin` names. */
  readonly socket?: number;
}

export interface Failure {
  /** A phrase such as `cannot run /opt/app: no such file`. */
  readonly failure: string;
  readonly problem?: StartProblem;
}

/** The common ways in which a start fails, for code that must tell them apart. */
export const START_PROBLEMS = ['no_program', 'not_a_file', 'not_executable', 'bad_directory', 'early_exit'] as const;
export type StartProblem = (typeof START_PROBLEMS)[number];

/** A short-lived command: an init script or a probe. */
export interface ScriptRequest
  extends
    Pick<Program, 'directory' | 'searchPath'>,
    Partial<Pick<Program, 'env' | 'envFile' | 'user' | 'group' | 'keepsUserEnv'>> {
  /** The service that it acts for. */
  readonly path: string;
  readonly argv: Argv;
  /** Counted from the spawn, so time spent in the queue is not included. */
  readonly timeout: number;
  /** A query changes nothing, and only so many run at once. An action may leave a daemon behind. */
  readonly purpose: 'query' | 'action';
}

export interface ScriptResult {
  /** Absent when it could not be run, timed out or was killed; `failure` then says which. */
  readonly code?: number;
  readonly failure?: string;
  /** The end of what it printed. */
  readonly output: string;
}

/** The tree's only access to the operating system. No stream here errors: failures are values. */
export interface Host {
  readonly clock: Clock;
  /** Where a path's links lead now. */
  realPathOf(path: string): string;
  /** Spawns and emits in one step, so unsubscribing before the value means that nothing was started. */
  launch(launch: LaunchRequest): Observable<Run | Failure>;
  /** The failure that a launch of this program would report before spawning. It starts nothing. */
  preflight(program: Pick<Program, 'argv' | 'directory'> & Partial<Program>): Failure | undefined;
  /** Deletes what we keep for every other service, unless a process of it still lives. Logs are left alone. */
  forgetAllBut(paths: readonly string[]): void;
  /**
   * The unreleased run, alive or over, that an earlier supervisor left for this path. Of two, it is the former unless
   * `stored` is the replacement. It starts and stops nothing.
   */
  recover(path: string, stored?: ProcessId, user?: string): Run | undefined;
  /** Both runs, if `launch` or `recover` has shown that there are two. */
  overlapOf(path: string): Overlap | undefined;
  /** Emits once, at the script's own exit. A time-out, or unsubscribing before that, kills it with its group. */
  execute(script: ScriptRequest): Observable<ScriptResult>;
  /** Emits once when no action that an earlier supervisor began for this path is still running. */
  awaitAction(path: string): Observable<void>;
  /** Emits once: the processes whose command line matches, but never us, our ancestors or our own scripts. */
  match(pattern: Pattern): Observable<readonly ProcessId[] | Failure>;
  /** Does nothing unless this very process is still alive. */
  signal(process: ProcessId, signal: SignalName): void;
  /** Tries a TCP or HTTP check, and emits once: a failure, or undefined. Unsubscribing abandons the try. */
  probe(check: Exclude<Check, { kind: 'exec' }>): Observable<Failure | undefined>;
  /** Emits once: the current listing, or undefined when it could not be made. */
  listFiles(fileset: Fileset): Observable<Listing | undefined>;
  /** Emits whenever the files may have changed, and once when listening begins, to cover earlier changes. */
  watchFiles(fileset: Fileset): Observable<void>;
}
