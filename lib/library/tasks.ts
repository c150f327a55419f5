import { systemClock } from '../host';
import type { TreeEvent } from '../model/events';
import type { Run } from '../model/host';
import type { TaskRunner } from '../model/tasks';
import { TaskRun } from './task-run';
import type { Task } from './types';

/**
 * Keyed by store and path. A task that ignores its abort outlives its tree, and the next tree must not run it twice.
 */
const unfinished = new Map<string, TaskRun>();

const ENDS: readonly TreeEvent['type'][] = ['died', 'exited', 'failed', 'stopped'];

/** The tasks of one tree. */
export class Tasks implements TaskRunner {
  private readonly thrown = new Map<string, unknown>();

  constructor(
    private readonly tasks: ReadonlyMap<string, Task>,
    private readonly store: string,
  ) {}

  launch(path: string, fingerprint: string): Run {
    const task = this.tasks.get(path);
    if (!task) throw new Error(`there is no task at ${path}`);
    const key = this.keyOf(path);
    const run = new TaskRun(task, systemClock.now(), fingerprint, (error) => this.thrown.set(path, error));
    unfinished.set(key, run);
    run.exit$.subscribe(() => unfinished.delete(key));
    return run;
  }

  recover(path: string): Run | undefined {
    return unfinished.get(this.keyOf(path));
  }

  /** Returns what a task threw, if this event is the task's end. */
  takeError({ type, path }: TreeEvent): { error: unknown } | undefined {
    if (!ENDS.includes(type) || !this.thrown.has(path)) return undefined;
    const error = this.thrown.get(path);
    this.thrown.delete(path);
    return { error };
  }

  /** Tasks end with the daemon, because no other supervisor could adopt them. */
  abortAll(): void {
    for (const path of this.tasks.keys()) unfinished.get(this.keyOf(path))?.signal();
  }

  private keyOf(path: string): string {
    return `${this.store}\0${path}`;
  }
}
