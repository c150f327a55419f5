import type { Run } from './host';
import type { TaskSpec } from './spec';

/** Runs the functions of a tree that was built in code. */
export interface TaskRunner {
  launch(task: TaskSpec, fingerprint: string): Run;
  /** A run that is still going on, which an earlier tree of this process may have left. */
  recover(path: string): Run | undefined;
}
