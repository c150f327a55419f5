import { readFileSync, utimesSync } from 'node:fs';
import { replaceDurably } from '../util/atomic-write';
import { messageOf } from '../util/errors';
import type { Log } from '../model/log';

const SHORTEST_PAUSE = 10;
/** A larger store earns a longer pause after each write, so that it cannot hog us or the disk. */
const BYTES_A_MILLISECOND = 2000;
const RETRY_PAUSE = 10_000;

/** Keeps the store file up to date. Changes that come during a write, or just after, share the next one. */
export class StoreWriter {
  private stale = false;
  private isFirst = true;
  private failing = false;
  private pause = SHORTEST_PAUSE;
  private timer?: NodeJS.Timeout;
  private writing: Promise<void> = Promise.resolve();
  private queued?: Promise<void>;

  constructor(
    private readonly file: string,
    private readonly compose: () => string,
    private readonly log: Log,
  ) {}

  touch(): void {
    this.stale = true;
    this.timer ??= setTimeout(() => void this.flush(), this.failing ? RETRY_PAUSE : this.pause).unref();
  }

  /** Resolves once every change so far is on disk, or has been reported as unwritable. */
  flush(): Promise<void> {
    // Whoever comes before a write has begun shares it, or a thousand answers would each wait for a write of their own.
    this.queued ??= this.writing = this.writing.then(() => {
      this.queued = undefined;
      return this.write();
    });
    return this.queued;
  }

  /** Writes nothing more. */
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
    this.pause = Math.max(SHORTEST_PAUSE, text.length / BYTES_A_MILLISECOND);
    try {
      if (!isFirst || !renewIfSame(this.file, text)) await replaceDurably(this.file, text);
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

/** Most runs from cron change nothing, and need not wear the disk. The file's time still tells of the last one. */
function renewIfSame(file: string, text: string): boolean {
  try {
    if (readFileSync(file, 'utf8') !== text) return false;
    utimesSync(file, new Date(), new Date());
    return true;
  } catch {
    return false;
  }
}
