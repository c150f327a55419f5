import type { Log } from '../model/log';
import type { RingBuffer } from './ring-buffer';

// A sink that fails and recovers by turns is reported no more often than this.
const QUIET = 60_000;

/** Counts what one service loses, and says when that begins and ends. */
export class Losses {
  private failing?: Set<unknown>;
  private warnedAt = -Infinity;
  private warned = false;

  /** Without `log`, the next owner that has one reports the loss. */
  constructor(
    private readonly path: string,
    private readonly tail: RingBuffer,
    private readonly log?: Log,
  ) {
    this.reportTotal('earlier');
  }

  lost(pipe: unknown, count: number, reason: string): void {
    (this.failing ??= new Set()).add(pipe);
    this.tail.lost += count;
    this.tail.save();
    if (this.warned || performance.now() - this.warnedAt < QUIET) return;
    this.warned = true;
    this.warnedAt = performance.now();
    this.log?.('error', `${this.path}: output is being lost: ${reason}`);
  }

  wrote(pipe: unknown): void {
    this.forget(pipe);
    if (this.failing?.size || this.tail.lost === this.tail.reported) return;
    if (!this.warned && performance.now() - this.warnedAt < QUIET) return;
    if (!this.warned) this.warnedAt = performance.now();
    this.warned = false;
    this.reportTotal('before logging resumed');
  }

  forget(pipe: unknown): void {
    this.failing?.delete(pipe);
  }

  reportTotal(when: string): void {
    const { tail } = this;
    if (!this.log || tail.lost === tail.reported) return;
    this.log('warning', `${this.path}: ${tail.lost - tail.reported} bytes of output were lost ${when}`);
    tail.reported = tail.lost;
    tail.save();
  }
}
