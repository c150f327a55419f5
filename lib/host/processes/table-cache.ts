import { Observable } from 'rxjs';
import { systemClock } from '../clock';
import { childrenOf, procfs, readSettled } from './procfs';
import { Snapshot } from './table-snapshot';
import { processTable } from './table';

const FIRST_PAUSE = 2;
const LONGEST_PAUSE = 100;
/** What an earlier supervisor left can only die, so a look at it stays good for a while. */
const RECENT = 1000;

/** Shares looks at the process table. All that is asked in one synchronous stretch is answered from one look. */
export class ProcessTableCache {
  private whole: Snapshot | undefined;
  private nearby: Snapshot | undefined;
  private kept: Snapshot | undefined;
  private readonly due = new Set<() => void>();
  private readonly polled = new Set<() => void>();
  private immediate: NodeJS.Immediate | undefined;
  private timer: NodeJS.Timeout | undefined;
  private pause = FIRST_PAUSE;
  private closed = false;

  constructor(
    private readonly markerName: string,
    private readonly strays?: () => number[],
  ) {}

  /** Throws when the system will not say, as do the other looks. */
  everyone(): Snapshot {
    return (this.whole ??= this.briefly(new Snapshot(processTable().list(), this.markerName)));
  }

  /** Enough to find the family of a child of ours. As a subreaper that is only our strays, and mostly nobody. */
  descendants(): Snapshot {
    const { strays } = this;
    if (!strays) return this.everyone();
    const beyond = {
      read: (pid: number) => procfs.read(pid),
      childrenOf: (parent: number) => childrenOf(parent).flatMap((pid) => procfs.read(pid) ?? []),
    };
    const withOffspring = (pid: number): number[] => [pid, ...childrenOf(pid).flatMap(withOffspring)];
    const list = (): number[] => strays().flatMap(withOffspring);
    return (this.nearby ??= this.briefly(new Snapshot(readSettled(list), this.markerName, beyond)));
  }

  recent(): Snapshot {
    if (!this.kept) {
      this.kept = this.everyone();
      setTimeout(() => (this.kept = undefined), RECENT).unref();
    }
    return this.kept;
  }

  /** Emits once, in the next stretch, together with all else that waits for it. */
  readonly turn$ = new Observable<void>((subscriber) => {
    const task = (): void => {
      subscriber.next();
      subscriber.complete();
    };
    this.soon(task);
    return () => this.due.delete(task);
  });

  /** Emits in the next stretch, and then at lengthening intervals. */
  readonly rounds$ = new Observable<void>((subscriber) => {
    const task = (): void => subscriber.next();
    this.polled.add(task);
    this.pause = FIRST_PAUSE;
    this.soon(task);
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

  private briefly(snapshot: Snapshot): Snapshot {
    queueMicrotask(() => (this.whole = this.nearby = undefined));
    return snapshot;
  }

  private soon(task: () => void): void {
    this.due.add(task);
    if (!this.closed) this.immediate ??= setImmediate(() => this.runDue());
  }

  private runDue(): void {
    this.immediate = undefined;
    const began = systemClock.now();
    for (const task of [...this.due]) if (this.due.delete(task)) task();
    if (this.polled.size === 0 || this.timer || this.closed) return;
    // A slow look earns a long pause, so that we leave the processor to those we wait for.
    const pause = Math.max(this.pause, Math.min(systemClock.now() - began, LONGEST_PAUSE));
    this.pause = Math.min(this.pause * 2, LONGEST_PAUSE);
    this.timer = setTimeout(() => {
      this.timer = undefined;
      for (const task of this.polled) this.soon(task);
    }, pause);
  }

  private stopTimer(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
