import type { Cause, TreeEvent } from '../model/events';
import { readJournal } from '../store/journal';
import type { Runtime } from './runtime';

/** The latest run of a service. Times are epoch milliseconds. */
interface Life {
  readonly began?: number;
  /** While a run lasts, when the one before it ended. */
  readonly ended?: number;
  /** What ended it, unless it still runs or was stopped. */
  readonly end?: Cause;
  /** How it ended, if it was stopped. */
  readonly exit?: TreeEvent['exit'];
}

/** Knows each service's latest run. It catches up from the journal, so it costs nothing until someone wants it. */
export class Lives {
  private readonly lives = new Map<string, Life>();

  constructor(private readonly runtime: Runtime) {
    for (const event of readJournal(runtime.places.journal)) this.hear(event);
    runtime.events$.subscribe((event) => this.hear(event));
    runtime.tree.changed$.subscribe(() => this.forgetRemoved());
  }

  of(path: string): Life {
    const { state, since } = this.runtime.tree.memoryOf(path);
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
    const { memories } = this.runtime.tree;
    if (this.lives.size <= memories.size) return;
    for (const path of this.lives.keys()) if (!memories.has(path)) this.lives.delete(path);
  }
}
