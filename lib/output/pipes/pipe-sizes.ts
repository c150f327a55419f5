import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import type { Libc } from '../../host/linux/libc';
import { attempt } from '../../util/attempt';

/** The default of /proc/sys/fs/pipe-max-size, the limit for an unprivileged user (pipe(7)). */
export const LARGE_PIPE_BYTES = 1024 * 1024;

const F_SETPIPE_SZ = 1031;
const F_GETPIPE_SZ = 1032;
const PAGES_IN_NORMAL_PIPE = 16;
// A normal pipe holds at least 64 KiB. One that gets this full is enlarged.
const BUSY_AT_BYTES = 48 * 1024;
const MAX_LARGE_PIPES = 8;
const MAX_SHARE_OF_ALLOWANCE = 1 / 8;
const SHRINK_INTERVAL_MS = 1000;

/**
 * Enlarges a few pipes while they are busy, which makes capture faster. A pipe's size counts against its user's
 * `pipe-user-pages-soft` even while it is empty, and past that all the user's new pipes are tiny (pipe(7)).
 */
export class PipeSizes {
  /** The services' large pipes, and whether each has been busy since the last round of shrinking. */
  private readonly large = new Map<number, boolean>();
  private readonly fcntl: (pipe: number, command: number, argument: number) => number;
  private readonly normalBytes: number;
  private maxLarge?: number;
  private timer?: NodeJS.Timeout;

  /** `ours` are the pipes that every service's bytes go through. They are large while any other is. */
  constructor(
    private readonly libc: Libc,
    private readonly ours: readonly number[],
  ) {
    this.fcntl = libc.bind('int fcntl(int, int, long)');
    this.normalBytes = PAGES_IN_NORMAL_PIPE * libc.bind<() => number>('int getpagesize()')();
  }

  /** Lends `work` our own pipes at their large size. */
  whileLarge(work: () => void): void {
    this.enlargeOurs();
    try {
      work();
    } finally {
      this.shrinkOursIfUnused();
    }
  }

  /** An earlier reader may have left the pipe large. */
  adopt(pipe: number): void {
    if (this.fcntl(pipe, F_GETPIPE_SZ, 0) > this.normalBytes && !this.shrink(pipe)) this.add(pipe);
  }

  /** Call with the number of bytes that are waiting in a pipe. */
  saw(pipe: number, waiting: number): void {
    const isBusy = waiting >= BUSY_AT_BYTES;
    if (this.large.has(pipe)) {
      // Only adoption can go past the limit.
      if (this.large.size > this.limit() && this.shrink(pipe)) this.large.delete(pipe);
      else if (isBusy) this.large.set(pipe, true);
    } else if (isBusy && this.large.size < this.limit()) {
      this.fcntl(pipe, F_SETPIPE_SZ, LARGE_PIPE_BYTES);
      this.add(pipe);
    }
  }

  /** Call before closing a pipe, because it keeps its size while the fd holder has it open. */
  release(pipe: number): void {
    if (!this.large.delete(pipe)) return;
    this.shrink(pipe);
    this.shrinkOursIfUnused();
  }

  private add(pipe: number): void {
    if (this.large.size === 0) this.enlargeOurs();
    this.large.set(pipe, true);
    this.timer ??= setInterval(() => this.shrinkQuiet(), SHRINK_INTERVAL_MS).unref();
  }

  private shrinkQuiet(): void {
    for (const [pipe, wasBusy] of this.large) {
      if (!wasBusy && this.shrink(pipe)) this.large.delete(pipe);
      else this.large.set(pipe, false);
    }
    this.shrinkOursIfUnused();
  }

  private enlargeOurs(): void {
    for (const pipe of this.ours) this.fcntl(pipe, F_SETPIPE_SZ, LARGE_PIPE_BYTES);
  }

  private shrinkOursIfUnused(): void {
    if (this.large.size > 0) return;
    this.timer = void clearInterval(this.timer);
    for (const pipe of this.ours) this.shrink(pipe);
  }

  /** Returns false while the pipe holds more than would fit (fcntl(2)). */
  private shrink(pipe: number): boolean {
    return this.fcntl(pipe, F_SETPIPE_SZ, this.normalBytes) >= 0 || this.libc.errno() !== constants.errno.EBUSY;
  }

  private limit(): number {
    if (this.maxLarge !== undefined) return this.maxLarge;
    // An allowance of 0 means that there is none.
    const pages = Number(attempt(() => readFileSync('/proc/sys/fs/pipe-user-pages-soft', 'utf8'))) || Infinity;
    const share = pages * (this.normalBytes / PAGES_IN_NORMAL_PIPE) * MAX_SHARE_OF_ALLOWANCE;
    return (this.maxLarge = Math.min(Math.floor(share / LARGE_PIPE_BYTES), MAX_LARGE_PIPES) - this.ours.length);
  }
}
