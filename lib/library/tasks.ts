import { systemClock } from '../host';
import type { TreeEvent } from '../model/events';
import type { Run } from '../model/host';
import type { TaskSpec } from '../model/spec';
import type { TaskRunner } from '../model/tasks';
import { TaskRun } from './task-run';
import { functionOf } from './task-specs';

/**
 * Keyed by store and path. A task that ignores its abort outlives its tree, and the next tree must not run it twice.
 */
const unfinished = new Map<string, TaskRun>();

const ENDS: readonly TreeEvent['type'][] = ['died', 'exited', 'failed', 'stopped'];

/** The tasks of one tree. */
export class Tasks implements TaskRunner {
  private readonly thrown = new Map<string, unknown>();
  private readonly running = new Set<TaskRun>();

  constructor(private readonly store: string) {}

  launch(spec: TaskSpec, fingerprint: string): Run {
    const { path } = spec;
    const task = functionOf(spec);
    if (!task) throw new Error(`there is no task at ${path}`);
    const key = this.keyOf(path);
    const run = new TaskRun(task, systemClock.now(), fingerprint, (error) => this.thrown.set(path, error));
    unfinished.set(key, run);
    this.running.add(run);
    run.exit$.subscribe(() => (unfinished.delete(key), this.running.delete(run)));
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
    for (const run of this.running) run.signal();
  }

  private keyOf(path: string): string {
    return `${this.store}\0${path}`;
  }
}
