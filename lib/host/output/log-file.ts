import type { Stats } from 'node:fs';
import {
  closeSync,
  constants,
  fstatSync,
  mkdirSync,
  openSync,
  readSync,
  statSync,
  truncateSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../../model/errors';
import type { Rotation } from '../../model/spec';
import { rotate } from './backups';
import { writeIfReady } from './console-channel';
import { namesDescriptor } from './route';
import type { Offer } from './sink';
import { leadingLines, LONGEST_LINE, NEWLINE, ShortWrite } from './sink';

interface LogFileEvents {
  rotated(): void;
  cannotRotate(reason: string): void;
}

const { O_APPEND, O_CREAT, O_NOCTTY, O_NONBLOCK, O_WRONLY } = constants;
// What a write to a named pipe can hold and still not be mixed with another.
const PIPE_BUF = 4096;

/** Appending is the only way to write that leaves no hole and overwrites nothing when others touch the file too. */
export function openLog(file: string): number {
  mkdirSync(dirname(file), { recursive: true });
  return openSync(file, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK | O_NOCTTY, 0o640);
}

/** Safe under any writer that appends. */
export function emptyLog(file: string): void {
  if (!namesDescriptor(file) && statSync(file, { throwIfNoEntry: false })?.isFile()) truncateSync(file);
}

/** The one writer of a log file. */
export class LogFile {
  private opened?: { readonly descriptor: number; readonly ino: number; readonly dev: number };

  constructor(
    private readonly file: string,
    private readonly events: LogFileEvents,
  ) {}

  write({ bytes, overdue, claim }: Offer, rotation: Rotation): number {
    let { descriptor, stats } = this.open();
    if (!stats.isFile() || namesDescriptor(this.file)) {
      const written = writeIfReady(descriptor, leadingLines(bytes, PIPE_BUF));
      if (written === 0 && overdue) throw new Error('its reader is not keeping up');
      return written;
    }
    let count = this.roomFor(bytes, stats.size, rotation.maxSize);
    if (count === 0) {
      const rotated = this.rotate(rotation);
      ({ descriptor, stats } = this.open());
      count = (rotated && this.roomFor(bytes, stats.size, rotation.maxSize)) || bytes.length;
    }
    return append(descriptor, claim(count, { file: this.file, offset: stats.size }));
  }

  /** Opens the file anew if it was moved or deleted. */
  open(): { descriptor: number; stats: Stats } {
    if (this.opened) {
      const { descriptor, ino, dev } = this.opened;
      const stats = statSync(this.file, { throwIfNoEntry: false });
      if (stats?.ino === ino && stats.dev === dev) return { descriptor, stats };
      this.close();
    }
    const descriptor = openLog(this.file);
    const stats = fstatSync(descriptor);
    this.opened = { descriptor, ino: stats.ino, dev: stats.dev };
    return { descriptor, stats };
  }

  close(): void {
    const { opened } = this;
    this.opened = undefined;
    if (opened) closeSync(opened.descriptor);
  }

  /** How many bytes go in before the next rotation. A line that has begun may run a little past the limit. */
  private roomFor(bytes: Buffer, size: number, maxSize: number): number {
    const room = maxSize - size;
    if (bytes.length <= room) return bytes.length;
    const wholeLines = room > 0 ? bytes.lastIndexOf(NEWLINE, room - 1) + 1 : 0;
    if (wholeLines > 0) return wholeLines;
    if (size > 0 && this.endsWithNewline(size)) return 0;
    return Math.max(0, Math.min(bytes.indexOf(NEWLINE) + 1 || bytes.length, room + Math.min(maxSize, LONGEST_LINE)));
  }

  private endsWithNewline(size: number): boolean {
    try {
      const last = Buffer.alloc(1);
      const descriptor = openSync(this.file, 'r');
      try {
        readSync(descriptor, last, 0, 1, size - 1);
      } finally {
        closeSync(descriptor);
      }
      return last[0] === NEWLINE;
    } catch {
      return true;
    }
  }

  /** A file that cannot be renamed grows on, which is better than losing its lines. */
  private rotate({ backups }: Rotation): boolean {
    try {
      rotate(this.file, backups);
    } catch (error) {
      this.events.cannotRotate(messageOf(error));
      return false;
    }
    this.events.rotated();
    return true;
  }
}

export function append(descriptor: number, bytes: Buffer): number {
  let written = 0;
  try {
    while (written < bytes.length) written += writeSync(descriptor, bytes, written);
  } catch (error) {
    throw new ShortWrite(messageOf(error), written);
  }
  return written;
}
