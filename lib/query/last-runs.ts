import type { Observable } from 'rxjs';
import type { Cause, TreeEvent } from '../model/events';
import type { NodeState } from '../model/node-state';
import { readJournal } from '../store/journal';

interface TreeEventSource {
  readonly events$: Observable<TreeEvent>;
  readonly changed$: Observable<void>;
  readonly states: ReadonlyMap<string, NodeState>;
  stateOf(path: string): NodeState;
}

/** The latest run of a service. Times are epoch milliseconds. */
interface LastRun {
  readonly began?: number;
  /** While a run lasts, when the one before it ended. */
  readonly ended?: number;
  /** What ended it, unless it still runs or was stopped. */
  readonly end?: Cause;
  /** How it ended, if it was stopped. */
  readonly exit?: TreeEvent['exit'];
}

/** Tracks each service's latest run. It catches up from the journal, so it need not exist until it is wanted. */
export class LastRuns {
  private readonly runs = new Map<string, LastRun>();

  constructor(
    private readonly tree: TreeEventSource,
    journalFile: string,
  ) {
    for (const event of readJournal(journalFile)) this.onEvent(event);
    tree.events$.subscribe((event) => this.onEvent(event));
    tree.changed$.subscribe(() => this.forgetRemoved());
  }

  of(path: string): LastRun {
    const { state, since } = this.tree.stateOf(path);
    // Whatever the journal has of a service that was never started is from before a full stop.
    if (since === undefined) return {};
    const known = this.runs.get(path);
    if (known?.began !== undefined || state === 'stopped') return known ?? {};
    // Its start has been rotated out of the journal.
    return { ...known, began: since };
  }

  private onEvent({ type, path, time, cause, exit }: TreeEvent): void {
    const run = this.runs.get(path);
    if (type === 'starting' || type === 'adopted') {
      const isFirst = cause.kind === 'startup' || (cause.kind === 'config' && cause.change === 'added');
      this.runs.set(path, { began: time, ended: isFirst ? undefined : run?.ended });
    } else if (type === 'died' || type === 'exited' || type === 'failed') {
      this.runs.set(path, { ...run, ended: time, end: cause });
    } else if (type === 'stopped') {
      this.runs.set(path, { ...run, ended: time, exit });
    }
  }

  private forgetRemoved(): void {
    const { states } = this.tree;
    // A search after every removal would cost each short task as much as it has siblings.
    if (this.runs.size <= 2 * states.size) return;
    for (const path of this.runs.keys()) if (!states.has(path)) this.runs.delete(path);
  }
}
