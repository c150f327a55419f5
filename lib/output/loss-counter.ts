import type { Log } from '../model/log';
import type { RingBuffer } from './ring-buffer';

// A sink that keeps failing and recovering is reported no more often than this.
const MIN_REPORT_INTERVAL_MS = 60_000;

/** Counts the bytes that one service loses, and logs when the loss begins and ends. */
export class LossCounter {
  private failing?: Set<unknown>;
  private warnedAt = -Infinity;
  private warned = false;

  /** The keeper has no `log`, so the next owner reports what the keeper lost. */
  constructor(
    private readonly path: string,
    private readonly ring: RingBuffer,
    private readonly log?: Log,
  ) {
    this.reportTotal('earlier');
  }

  lost(pipe: unknown, count: number, reason: string): void {
    (this.failing ??= new Set()).add(pipe);
    this.ring.lost += count;
    this.ring.save();
    if (this.warned || performance.now() - this.warnedAt < MIN_REPORT_INTERVAL_MS) return;
    this.warned = true;
    this.warnedAt = performance.now();
    this.log?.('error', `${this.path}: output is being lost: ${reason}`);
  }

  wrote(pipe: unknown): void {
    this.forget(pipe);
    if (this.failing?.size || this.ring.lost === this.ring.reported) return;
    if (!this.warned && performance.now() - this.warnedAt < MIN_REPORT_INTERVAL_MS) return;
    if (!this.warned) this.warnedAt = performance.now();
    this.warned = false;
    this.reportTotal('before logging resumed');
  }

  forget(pipe: unknown): void {
    this.failing?.delete(pipe);
  }

  reportTotal(when: string): void {
    const { ring } = this;
    if (!this.log || ring.lost === ring.reported) return;
    this.log('warning', `${this.path}: ${ring.lost - ring.reported} bytes of output were lost ${when}`);
    ring.reported = ring.lost;
    ring.save();
  }
}
