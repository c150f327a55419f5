import type { KillScope, Run } from './host';

/** A run, with what only real processes have. A task and a simulated run have none of it. */
export interface RealRun extends Run {
  /** Continues the processes in `scope` that are suspended. */
  resume?(scope: KillScope): void;
  /** How long the main process lived, in milliseconds. If its end was not timed, this is the time since its start. */
  lifetime?(): number;
}
