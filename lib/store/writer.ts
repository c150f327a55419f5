import { readFileSync, utimesSync } from 'node:fs';
import type { Log } from '../model/log';
import { replaceDurably } from '../util/atomic-write';
import { attempt, succeeds } from '../util/attempt';
import { messageOf } from '../util/errors';

const MIN_PAUSE_MS = 10;
/** The pause after a write grows with the store's size, so that writing cannot hog the CPU or the disk. */
const BYTES_PER_MS = 2000;
const RETRY_PAUSE_MS = 10_000;

/** Keeps the store file up to date. Changes that come during a write, or just after, share the next one. */
export class StoreWriter {
  private stale = false;
  private isFirst = true;
  private failing = false;
  private pause = MIN_PAUSE_MS;
  private timer?: NodeJS.Timeout;
  private writing: Promise<void> = Promise.resolve();
  private queued?: Promise<void>;

  constructor(
    private readonly file: string,
    private readonly compose: () => string,
    private readonly log: Log,
    private readonly onWritten: () => void = () => undefined,
  ) {}

  touch(): void {
    this.stale = true;
    this.timer ??= setTimeout(() => void this.flush(), this.failing ? RETRY_PAUSE_MS : this.pause).unref();
  }

  /** Resolves once every change so far is on disk, or has been reported as unwritable. */
  flush(): Promise<void> {
    // Callers share a write that has not begun yet, or a thousand requests would each wait for their own.
    this.queued ??= this.writing = this.writing.then(() => {
      this.queued = undefined;
      return this.write();
    });
    return this.queued;
  }

  /** Flushes, and cancels any retry. */
  async close(): Promise<void> {
    await this.flush();
    clearTimeout(this.timer);
    this.stale = false;
  }

  private async write(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (!this.stale) return;
    this.stale = false;
    const text = this.compose();
    const { isFirst } = this;
    this.isFirst = false;
    this.pause = Math.max(MIN_PAUSE_MS, text.length / BYTES_PER_MS);
    try {
      if (!isFirst || !renewIfSame(this.file, text)) await replaceDurably(this.file, text);
      this.onWritten();
      if (this.failing) this.log('warning', `the store ${this.file} can be written again`);
      this.failing = false;
    } catch (error) {
      if (!this.failing)
        this.log('warning', `cannot write the store ${this.file}, and will go on without it: ${messageOf(error)}`);
      this.failing = true;
      this.touch();
    }
  }
}

/** Most runs from cron change nothing, and need not wear the disk. The mtime still shows the latest run. */
function renewIfSame(file: string, text: string): boolean {
  const isSame = attempt(() => readFileSync(file, 'utf8')) === text;
  return isSame && succeeds(() => utimesSync(file, new Date(), new Date()));
}
