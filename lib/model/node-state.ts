import type { Cause, State } from './events';
import type { ProcessId } from './host';
import type { FileSnapshot, StepResult } from './watch';

/** The state of a node that outlives our process. It is stored as it is, so its field names cannot change. */
export interface NodeState {
  readonly state: State;
  /** When the state began, in epoch milliseconds. */
  readonly since?: number;
  /** What brought the state about. */
  readonly cause?: Cause;
  readonly restarts: number;
  /** Its supervisor last told it to start. A wanted node that is down has either failed or is waiting its turn. */
  readonly wanted: boolean;
  /** An operator stopped it, and it stays down until one starts it. */
  readonly held?: boolean;
  /** A service's last failure, or why a supervisor stopped of its own accord. */
  readonly fault?: Cause;

  /** For a supervisor whose window is in cycles: how many cycles ago each adjustment was. */
  readonly adjustedAgo?: readonly number[];
  /** For a supervisor whose window is a period: when each adjustment was, by `Clock.now`. */
  readonly adjustedAt?: readonly number[];

  /** Each of a supervisor's children that is waiting its turn, with the sibling that it waits for. */
  readonly waits?: readonly (readonly [waiting: string, awaited: string])[];

  /** The fingerprint of the config that the service was last started with. If it differs now, a restart is due. */
  readonly fingerprint?: string;
  /** The main process of a command's run, kept until all of the run has been cleaned up. */
  readonly process?: ProcessId;
  /** Failed starts in a row, counted against `start_retries`. */
  readonly failedStarts?: number;
  /** An operator started it, so `autostart: false` no longer applies. */
  readonly summoned?: boolean;
  /** A rolling restart is restarting it, or left it failed. A failed start is then not retried. */
  readonly onTrial?: boolean;

  /** Its watched files at the latest scan. */
  readonly files?: FileSnapshot;
  /** Set while a restart, or a watch's next run, is due. It is usually a change of files. */
  readonly changed?: Cause;
  /** Only a watch has it. */
  readonly progress?: PipelineRun;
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

export const INITIAL_NODE_STATE: NodeState = { state: 'stopped', restarts: 0, wanted: false };

/** `process` is kept until a dead run's leftovers are gone, but its pid must not be shown that long. */
export function shownPid(state: State, { process }: NodeState): number | null {
  return state === 'backoff' || state === 'stopped' ? null : (process?.pid ?? null);
}
