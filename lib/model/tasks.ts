import type { Run } from './host';

/** Runs the functions of a tree that was built in code. */
export interface TaskRunner {
  launch(path: string, fingerprint: string): Run;
  /** A run that is still going on, which an earlier tree of this process may have left. */
  recover(path: string): Run | undefined;
}
