import type { Cause, CauseOf, State } from './events';
import type { Exit, ProcessId } from './host';
import { type Intent, NOT_STARTED } from './intent';
import type { Crashes } from './restart-spec';
import type { Bookmark } from './timetable';
import type { FileSnapshot, StepResult } from './watch';

/** The state of a node that outlives our process. It is stored as it is, so its field names cannot change. */
export type NodeState = NodeHistory & Actual & { readonly intent: Intent };

/**
 * What a node actually is, and the `cause` that brought that about. Only a command has a `process`, which it keeps until
 * all that its run left behind has gone.
 */
export type Actual = Exclusive<
  | { readonly state: 'stopped'; readonly cause?: Cause }
  /** The launch has been asked for, and we have yet to learn what came of it. */
  | { readonly state: 'starting'; readonly cause: Cause; readonly launching: true }
  /** While it runs, `reloading` is the cause of a reload of its own that has been asked for, and is not over. */
  | {
      readonly state: 'starting' | 'running' | 'stopping';
      readonly cause: Cause;
      readonly process?: ProcessId;
      readonly reloading?: Cause;
    }
  | { readonly state: 'backoff' | 'exited'; readonly cause: Cause; readonly process?: ProcessId }
  /** `readiness` is the fingerprint of the probe that it failed under. With another, it gets a new try. */
  | { readonly state: 'failed'; readonly cause: Cause; readonly process?: ProcessId; readonly readiness?: string }
  | { readonly state: 'dirty'; readonly cause: CauseOf<'stop_failed' | 'found'>; readonly process?: ProcessId }
>;

/** Forbids in each variant the fields that only others have, while any of them can still be read. */
type Exclusive<Variant> = Variant extends unknown
  ? Variant & {
      readonly [Field in Exclude<'process' | 'launching' | 'readiness' | 'reloading', keyof Variant>]?: never;
    }
  : never;

/** What a node remembers from one state to the next. */
export interface NodeHistory {
  /** When the state began, in epoch milliseconds. */
  readonly since?: number;
  readonly restarts: number;

  /** For a supervisor whose window is in cycles: how many cycles ago each adjustment was. */
  readonly adjustedAgo?: readonly number[];
  /** For a supervisor whose window is a period: when each adjustment was, by `Clock.now`. */
  readonly adjustedAt?: readonly number[];
  /** For a supervisor that isolates: the window of each child that has needed an adjustment. */
  readonly childWindows?: readonly ChildWindow[];
  /** Each of a supervisor's children that is waiting its turn, with the sibling that it waits for. */
  readonly waits?: readonly (readonly [waiting: string, awaited: string])[];

  /** The fingerprint of the config that the service was last started with. If it differs now, a restart is due. */
  readonly fingerprint?: string;
  /** Failed starts in a row, counted against `start_retries`. */
  readonly failedStarts?: number;
  /** Only a command with a `crash_limit` has it, from its first death on. */
  readonly crashes?: Crashes;
  /** The latest run that was to replace this one has failed. Its config is not tried again until somebody asks. */
  readonly notReplaced?: { readonly fingerprint: string; readonly reason: string };

  /** How its latest run that is over ended. */
  readonly lastExit?: LastExit;
  /** Why a scheduled job's run failed, until a later one succeeds. */
  readonly failure?: Cause;
  /** Only a command with a `schedule` or a `restart_at` has it. */
  readonly bookmark?: Bookmark;

  /** Its watched files at the latest scan. */
  readonly files?: FileSnapshot;
  /** Only a watch has it. */
  readonly progress?: PipelineRun;
}

export interface LastExit extends Pick<Exit, 'code' | 'signal'> {
  /** Epoch milliseconds. */
  readonly time: number;
  /** The run's main process, which a task lacks. */
  readonly process?: ProcessId;
}

export interface ChildWindow extends Pick<NodeHistory, 'adjustedAgo' | 'adjustedAt'> {
  readonly name: string;
  readonly isIsolated?: boolean;
}

/** A watch's latest run. */
export interface PipelineRun {
  readonly cause: Cause;
  /** The name of the current step or hook. Absent once the run is over. */
  readonly at?: string;
  /** One for each step that the run has reached. */
  readonly results: readonly StepResult[];
  readonly failure?: Cause;
  /** Epoch milliseconds. */
  readonly ended?: number;
  /** The daemon steps that this run or an earlier one has started. Only those are restarted. */
  readonly serving: readonly string[];
}

export const INITIAL_NODE_STATE: NodeState = { state: 'stopped', restarts: 0, intent: NOT_STARTED };

export function withActual(node: NodeState, actual: Actual, since: number | undefined): NodeState {
  const cleared = {
    cause: undefined,
    process: undefined,
    launching: undefined,
    readiness: undefined,
    reloading: undefined,
  };
  return { ...node, ...cleared, ...actual, since };
}

export function isUp(state: State): state is 'starting' | 'running' {
  return state === 'starting' || state === 'running';
}

export function isSameProcess(one: ProcessId | undefined, other: ProcessId | undefined): boolean {
  return one !== undefined && one.pid === other?.pid && one.start === other.start;
}

/** Whether a stop or a restart was asked of it and is not done. */
export function isHalfStopped({ state, intent: { want } }: NodeState): boolean {
  return state === 'stopping' || want === 'restart' || (want === 'stop' && isUp(state));
}

/** Why the supervisor at `path` is stopping or has stopped of its own accord, if it is. */
export function ownEndOf({ state, cause }: NodeState, path: string): CauseOf<'gave_up' | 'ended'> | undefined {
  if (state !== 'stopping' && state !== 'failed' && state !== 'exited') return undefined;
  return (cause.kind === 'gave_up' || cause.kind === 'ended') && cause.path === path ? cause : undefined;
}

/** `process` is kept until a dead run's leftovers are gone, but its pid must not be shown that long. */
export function shownPid(state: State, { process }: NodeState): number | null {
  return state === 'backoff' || state === 'stopped' ? null : (process?.pid ?? null);
}
