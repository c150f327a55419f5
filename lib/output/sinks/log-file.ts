import {
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  fstatSync,
  mkdirSync,
  openSync,
  type Stats,
  statSync,
  truncateSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import type { Rotation } from '../../model/output-spec';
import { attempt } from '../../util/attempt';
import { messageOf } from '../../util/errors';
import { readRange } from '../../util/file-io';
import { namesDescriptor } from '../real-name';
import type { TimeRecorder } from '../times/recorder';
import { writeIfReady } from './console-channel';
import { rotate } from './rotate';
import { type FilePosition, leadingLines, MAX_LINE_BYTES, NEWLINE, ShortWrite, type WriteRequest } from './sink';

export interface LogFileEvents {
  /** A regular file is open, or about to be. It is safe to close at any time, since a write reopens it. */
  inUse(writer: LogFile): void;
  closed(writer: LogFile): void;
  rotated(file: string): void;
  cannotRotate(file: string, reason: string): void;
}

type OpenOptions = Pick<FilePosition, 'mode' | 'linkedName'>;

const { O_APPEND, O_CREAT, O_NOCTTY, O_NONBLOCK, O_WRONLY } = constants;
// A write of this size to a pipe is not mixed with another (pipe(7)).
const PIPE_BUF = 4096;

// With O_APPEND, a write leaves no hole and overwrites nothing when others truncate or append (open(2)).
const LOG_FLAGS = O_WRONLY | O_APPEND | O_CREAT | O_NOCTTY;

/** Makes missing folders, except behind a `linkedName`, whose folders are for `LinkedName` to make. */
export function openLog(file: string, { mode, linkedName }: OpenOptions, flags = O_NONBLOCK): number {
  const needsChmod = typeof mode === 'number' && !existsSync(file);
  const open = linkedName === undefined ? openWithFolder : openSync;
  const descriptor = open(file, LOG_FLAGS | flags, mode === 'umask' ? 0o666 : (mode ?? 0o640));
  // The umask may have taken bits away. Some file systems have no permissions, and refuse this.
  if (needsChmod) attempt(() => fchmodSync(descriptor, mode));
  return descriptor;
}

export function openWithFolder(file: string, flags: number, mode: number, folderMode = 0o777): number {
  try {
    return openSync(file, flags, mode);
  } catch {
    mkdirSync(dirname(file), { recursive: true, mode: folderMode });
    return openSync(file, flags, mode);
  }
}

/** Truncating is safe while the file is being written, because its writers append. */
export function emptyLog(file: string): void {
  if (!namesDescriptor(file) && statSync(file, { throwIfNoEntry: false })?.isFile()) truncateSync(file);
}

/** The only writer of a log file in this process. It rotates the file as it writes. */
export class LogFile {
  private opened?: { readonly descriptor: number; readonly ino: number; readonly dev: number };

  constructor(
    readonly file: string,
    private readonly events: LogFileEvents,
    readonly times?: TimeRecorder,
  ) {}

  /** A file that `isDue` for rotation counts as full. */
  write({ bytes, overdue, claim }: WriteRequest, rotation: Rotation, linkedName?: string, isDue = false): number {
    const options = { mode: rotation.mode, linkedName };
    let { descriptor, stats } = this.open(options);
    if (!stats.isFile() || namesDescriptor(this.file)) {
      const written = writeIfReady(descriptor, leadingLines(bytes, PIPE_BUF));
      if (written === 0 && overdue) throw new Error('its reader is not keeping up');
      return written;
    }
    let count = this.roomFor(bytes, stats.size, Math.min(isDue ? stats.size : Infinity, rotation.maxSize));
    if (count === 0) {
      const rotated = this.rotate(rotation);
      ({ descriptor, stats } = this.open(options));
      count = (rotated && this.roomFor(bytes, stats.size, rotation.maxSize)) || bytes.length;
    }
    const claimed = claim(count, { file: this.file, offset: stats.size, ...options });
    // The claim may have written to another log, and closed this one to spare a descriptor.
    if (!this.opened) ({ descriptor } = this.open(options));
    const write = (): number => append(descriptor, claimed);
    return this.times ? this.times.record(stats, claimed, rotation, write) : write();
  }

  /** Opens the file anew if it was moved or deleted. */
  open(options: OpenOptions): { descriptor: number; stats: Stats } {
    const stats = statSync(this.file, { throwIfNoEntry: false });
    if (this.opened?.ino !== stats?.ino || this.opened?.dev !== stats?.dev) this.close();
    // A named pipe is never closed for being idle, because its reader would see end of file.
    if ((!stats || stats.isFile()) && !namesDescriptor(this.file)) this.events.inUse(this);
    if (this.opened && stats) return { descriptor: this.opened.descriptor, stats };
    const descriptor = openLog(this.file, options);
    const found = fstatSync(descriptor);
    this.opened = { descriptor, ino: found.ino, dev: found.dev };
    return { descriptor, stats: found };
  }

  close(): void {
    const { opened } = this;
    this.opened = undefined;
    this.events.closed(this);
    if (opened) closeSync(opened.descriptor);
    this.times?.save();
  }

  /** How many bytes go in before the next rotation. A line that has begun may run a little past the limit. */
  private roomFor(bytes: Buffer, size: number, maxSize: number): number {
    const room = maxSize - size;
    if (bytes.length <= room) return bytes.length;
    const wholeLines = room > 0 ? bytes.lastIndexOf(NEWLINE, room - 1) + 1 : 0;
    if (wholeLines > 0) return wholeLines;
    if (size > 0 && this.endsWithNewline(size)) return 0;
    return Math.max(0, Math.min(bytes.indexOf(NEWLINE) + 1 || bytes.length, room + Math.min(maxSize, MAX_LINE_BYTES)));
  }

  private endsWithNewline(size: number): boolean {
    return attempt(() => readRange(this.file, size - 1, 1)[0] === NEWLINE) ?? true;
  }

  /** A file that cannot be renamed grows on, which is better than losing its lines. */
  private rotate({ backups }: Rotation): boolean {
    try {
      rotate(this.file, backups);
    } catch (error) {
      this.events.cannotRotate(this.file, messageOf(error));
      return false;
    }
    this.events.rotated(this.file);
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
