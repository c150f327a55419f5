import { defer, of } from 'rxjs';
import type { TreeEvent } from '../model/events';
import type { Host, LaunchRequest } from '../model/host';
import { withOverrides } from '../runtime/host-decorators';
import { TaskRun } from './task-run';
import type { Task } from './types';

/**
 * Keyed by store and path. A task that ignores its abort outlives its tree, and the next tree must not run it twice.
 */
const unfinished = new Map<string, TaskRun>();

const ENDS: readonly TreeEvent['type'][] = ['died', 'exited', 'failed', 'stopped'];

/** The tasks of one tree. */
export class Tasks {
  private readonly thrown = new Map<string, unknown>();

  constructor(
    private readonly tasks: ReadonlyMap<string, Task>,
    private readonly store: string,
  ) {}

  /** Wraps a host so that it runs a task, and no command, at each path that has one. */
  readonly wrap = (host: Host): Host =>
    withOverrides(host, {
      launch: (launch) => {
        const task = this.tasks.get(launch.path);
        return task ? defer(() => of(this.run(task, launch, host))) : host.launch(launch);
      },
      recover: (path, ...rest) => unfinished.get(this.keyOf(path)) ?? host.recover(path, ...rest),
    });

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

  private run(task: Task, { path, fingerprint }: LaunchRequest, { clock }: Host): TaskRun {
    const key = this.keyOf(path);
    const run = new TaskRun(task, clock.now(), fingerprint, (error) => this.thrown.set(path, error));
    unfinished.set(key, run);
    run.exit$.subscribe(() => unfinished.delete(key));
    return run;
  }

  private keyOf(path: string): string {
    return `${this.store}\0${path}`;
  }
}
