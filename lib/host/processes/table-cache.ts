import { Observable } from 'rxjs';
import { systemClock } from '../clock';
import { childrenOf, readSettled } from './procfs';
import { processTable } from './table';
import { ProcessSnapshot } from './table-snapshot';

const MIN_PAUSE_MS = 2;
const MAX_PAUSE_MS = 100;
/** What an earlier supervisor left can only die, so recovery can use a snapshot that is this old. */
const RECENT_TTL_MS = 1000;

/** Shares scans of the process table. All callers before the next microtask get the same snapshot. */
export class ProcessTableCache {
  private full: ProcessSnapshot | undefined;
  private partial: ProcessSnapshot | undefined;
  private lastRecent: ProcessSnapshot | undefined;
  private readonly due = new Set<() => void>();
  private readonly polled = new Set<() => void>();
  private immediate: NodeJS.Immediate | undefined;
  private timer: NodeJS.Timeout | undefined;
  private pause = MIN_PAUSE_MS;
  private closed = false;

  constructor(
    private readonly markerName: string,
    private readonly orphans?: () => number[],
  ) {}

  /** Like the other snapshots, this throws when the table cannot be read. */
  all(): ProcessSnapshot {
    return (this.full ??= this.expireSoon(new ProcessSnapshot(processTable().list(), this.markerName)));
  }

  /** Enough to find the family of a child of ours. A subreaper need only list its orphans, and mostly has none. */
  descendants(): ProcessSnapshot {
    const { orphans } = this;
    if (!orphans) return this.all();
    const withDescendants = (pid: number): number[] => [pid, ...childrenOf(pid).flatMap(withDescendants)];
    const list = (): number[] => orphans().flatMap(withDescendants);
    return (this.partial ??= this.expireSoon(new ProcessSnapshot(readSettled(list), this.markerName, true)));
  }

  recent(): ProcessSnapshot {
    if (!this.lastRecent) {
      this.lastRecent = this.all();
      setTimeout(() => (this.lastRecent = undefined), RECENT_TTL_MS).unref();
    }
    return this.lastRecent;
  }

  /** Emits once at the next immediate, together with all other subscribers, so that they share a snapshot. */
  readonly nextBatch$ = new Observable<void>((subscriber) => {
    const task = (): void => {
      subscriber.next();
      subscriber.complete();
    };
    this.enqueue(task);
    return () => this.due.delete(task);
  });

  /** Emits with the next batch, and then at growing intervals. */
  readonly poll$ = new Observable<void>((subscriber) => {
    const task = (): void => subscriber.next();
    this.polled.add(task);
    this.pause = MIN_PAUSE_MS;
    this.enqueue(task);
    return () => {
      this.due.delete(task);
      this.polled.delete(task);
      if (this.polled.size === 0) this.stopTimer();
    };
  });

  close(): void {
    this.closed = true;
    clearImmediate(this.immediate);
    this.stopTimer();
  }

  private expireSoon(snapshot: ProcessSnapshot): ProcessSnapshot {
    queueMicrotask(() => (this.full = this.partial = undefined));
    return snapshot;
  }

  private enqueue(task: () => void): void {
    this.due.add(task);
    if (!this.closed) this.immediate ??= setImmediate(() => this.runDue());
  }

  private runDue(): void {
    this.immediate = undefined;
    const began = systemClock.now();
    for (const task of [...this.due]) if (this.due.delete(task)) task();
    if (this.polled.size === 0 || this.timer || this.closed) return;
    // A slow scan is followed by a long pause, which leaves the CPU to the processes that we wait for.
    const pause = Math.max(this.pause, Math.min(systemClock.now() - began, MAX_PAUSE_MS));
    this.pause = Math.min(this.pause * 2, MAX_PAUSE_MS);
    this.timer = setTimeout(() => {
      this.timer = undefined;
      for (const task of this.polled) this.enqueue(task);
    }, pause);
  }

  private stopTimer(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
