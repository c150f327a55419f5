import type { Cause, State } from './events';
import type { ProcessId } from './host';
import type { FileSnapshot, StepResult } from './watch';

/** What a node must know again in the next process. It is stored as it is, and `status` is drawn from it. */
export interface NodeState {
  readonly state: State;
  /** When the state began, in epoch milliseconds. */
  readonly since?: number;
  /** What brought the state about. */
  readonly cause?: Cause;
  readonly restarts: number;
  /** Its supervisor's last word was "start". So a node that is down is either at fault or still waiting its turn. */
  readonly wanted: boolean;
  /** An operator stopped it. */
  readonly held?: boolean;
  /** A service's last failure, or why a supervisor stopped of its own accord. */
  readonly fault?: Cause;

  /** A supervisor's window of cycles: how many cycles ago each adjustment was. */
  readonly adjustedAgo?: readonly number[];
  /** A supervisor's window that is a period: when each adjustment was, by `Clock.now`. */
  readonly adjustedAt?: readonly number[];

  /** Each of a supervisor's children that is waiting its turn, with the sibling that it waits for. */
  readonly waits?: readonly (readonly [waiting: string, awaited: string])[];

  /** Of the config that the service was last started under. */
  readonly fingerprint?: string;
  readonly process?: ProcessId;
  readonly failedStarts?: number;
  /** An operator started it, so `autostart: false` no longer applies. */
  readonly summoned?: boolean;
  /** A rolling restart is trying it, or left it failed. */
  readonly onTrial?: boolean;

  /** Its watched files, as they last were. */
  readonly files?: FileSnapshot;
  /** Why a new run is due. */
  readonly changed?: Cause;
  readonly progress?: PipelineRun;
}

/** A watch's latest run. */
export interface PipelineRun {
  readonly cause: Cause;
  /** The step or hook whose turn it is. Absent once the run is over. */
  readonly at?: string;
  /** Of the steps that it has reached. */
  readonly results: readonly StepResult[];
  readonly failure?: Cause;
  /** Epoch milliseconds. */
  readonly ended?: number;
  /** The daemon steps that this run or an earlier one has started. Only those are restarted. */
  readonly serving: readonly string[];
}

export const INITIAL_NODE_STATE: NodeState = { state: 'stopped', restarts: 0, wanted: false };

/** A process is remembered until all that it left has been cleared away, which is longer than it should be shown. */
export function shownPid(state: State, { process }: NodeState): number | null {
  return state === 'backoff' || state === 'stopped' ? null : (process?.pid ?? null);
}
