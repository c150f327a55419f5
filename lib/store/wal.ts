import { closeSync, constants, openSync, rmSync, writeSync } from 'node:fs';
import { attempt, succeeds } from '../util/attempt';

/** Past this, the store has long been unwritable, and the log stops growing. */
const MAX_WAL_BYTES = 64 * 1024 * 1024;
/** A log that is never idle when the store is written is emptied at this size all the same. */
const TRIM_FROM_BYTES = 1024 * 1024;
const { O_WRONLY, O_CREAT, O_APPEND, O_NOFOLLOW } = constants;

export function walFileOf(store: string): string {
  return `${store}.wal`;
}

/**
 * The changes that the store does not have yet. The store is written moments after a change, while this is written before
 * anything is done about it. It is not synced: it has to outlive our process, and a power cut ends the services too.
 */
export class WriteAheadLog {
  private descriptor?: number;
  private bytes = 0;
  /** Lines must follow on from the store, so none is written before our first write of that, or after a lost line. */
  private hasGap = true;
  /** The lines since the store's text was last composed. */
  private recent: string[] = [];

  constructor(private readonly file: string) {}

  /** A failure loses nothing that the store will not get, and the store's writer reports the cause. */
  append(line: string): void {
    if (this.bytes > MAX_WAL_BYTES) this.hasGap = true;
    else this.recent.push(line);
    if (!this.hasGap) this.hasGap = !succeeds(() => this.write(line));
  }

  /** Call as the store's text is composed. */
  mark(): void {
    this.recent = [];
  }

  /** Call once that text is on disk. */
  trim(): void {
    const { recent } = this;
    if (recent.length > 0 && this.bytes < TRIM_FROM_BYTES && !this.hasGap) return;
    this.close();
    this.bytes = 0;
    this.hasGap = !succeeds(() => {
      rmSync(this.file, { force: true });
      if (recent.length > 0) this.write(recent.join(''));
    });
  }

  close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) attempt(() => closeSync(descriptor));
  }

  private write(text: string): void {
    const bytes = Buffer.from(text);
    this.descriptor ??= openSync(this.file, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW, 0o600);
    this.bytes += bytes.length;
    if (writeSync(this.descriptor, bytes) < bytes.length) throw new Error('no space left on device');
  }
}
