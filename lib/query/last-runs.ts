import type { Observable } from 'rxjs';
import type { NodeState } from '../model/node-state';
import type { Cause, TreeEvent } from '../model/events';
import { readJournal } from '../store/journal';

/** The little that `LastRuns` needs of a live tree. */
interface EventSource {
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

/** Knows each service's latest run. It catches up from the journal, so it costs nothing until someone wants it. */
export class LastRuns {
  private readonly lives = new Map<string, LastRun>();

  constructor(
    private readonly tree: EventSource,
    journalFile: string,
  ) {
    for (const event of readJournal(journalFile)) this.hear(event);
    tree.events$.subscribe((event) => this.hear(event));
    tree.changed$.subscribe(() => this.forgetRemoved());
  }

  of(path: string): LastRun {
    const { state, since } = this.tree.stateOf(path);
    // Whatever the journal has of a service that was never started is from before a full stop.
    if (since === undefined) return {};
    const known = this.lives.get(path);
    if (known?.began !== undefined || state === 'stopped') return known ?? {};
    // Its start has been rotated out of the journal.
    return { ...known, began: since };
  }

  private hear({ type, path, time, cause, exit }: TreeEvent): void {
    const life = this.lives.get(path);
    if (type === 'starting' || type === 'adopted') {
      const isFirst = cause.kind === 'startup' || (cause.kind === 'config' && cause.change === 'added');
      this.lives.set(path, { began: time, ended: isFirst ? undefined : life?.ended });
    } else if (type === 'died' || type === 'exited' || type === 'failed') {
      this.lives.set(path, { ...life, ended: time, end: cause });
    } else if (type === 'stopped') {
      this.lives.set(path, { ...life, ended: time, exit });
    }
  }

  private forgetRemoved(): void {
    const { states: memories } = this.tree;
    if (this.lives.size <= memories.size) return;
    for (const path of this.lives.keys()) if (!memories.has(path)) this.lives.delete(path);
  }
}
