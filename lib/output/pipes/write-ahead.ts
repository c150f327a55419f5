import { closeSync, constants, openSync, readFileSync, readSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import type { Libc, Watch } from '../../host/linux/libc';
import { append, openLog } from '../sinks/log-file';
import type { PipeCalls } from './splice';
import { LARGE_PIPE, pipeCalls } from './splice';
import type { Reader } from './reader';
import { openToRead } from './reader';
import type { Place } from '../sinks/sink';

export const STAGE = 'stage.fifo';
export const STAGE_NOTE = 'stage.json';

const VERSION = 1;
// Nearly all that a pipe holds at first. A writer that gets this far ahead is worth a larger one.
const BUSY = 48 * 1024;

/**
 * Makes "take from a pipe, append to a file" safe against `kill -9`. We note where the bytes will go, move them to a
 * FIFO that outlives us, append a copy, and only then drop them. Whoever finds bytes on the stage can see in the file
 * how far we got. A plain splice to the file would be simpler, but Linux refuses it in append mode.
 */
export class WriteAheadPipe {
  readonly calls: PipeCalls;
  private readonly stage: number;
  private readonly note: number;
  private readonly bin: number;

  constructor(
    readonly libc: Libc,
    private readonly directory: string,
  ) {
    this.calls = pipeCalls(libc);
    this.stage = openSync(join(directory, STAGE), constants.O_RDWR | constants.O_NONBLOCK);
    this.note = openSync(join(directory, STAGE_NOTE), constants.O_RDWR | constants.O_CREAT, 0o600);
    this.bin = openSync('/dev/null', 'w');
    this.calls.enlarge(this.stage);
  }

  /** Finishes the write that an earlier owner died in. */
  mend(): void {
    const bytes = this.calls.peek(this.stage);
    if (!bytes?.length) return;
    try {
      const [note = ''] = readFileSync(join(this.directory, STAGE_NOTE), 'utf8').split('\n');
      const place = JSON.parse(note) as Place;
      const log = openLog(place.file);
      try {
        append(log, bytes.subarray(writtenOf(bytes, place)));
      } finally {
        closeSync(log);
      }
    } finally {
      this.calls.move(this.stage, this.bin, bytes.length);
    }
  }

  openReader(fifo: string, onReadable: () => void): Reader {
    return new StagedReader(openToRead(fifo), this, onReadable);
  }

  /** Says how many bytes are on the stage, which is none if their place could not be noted. */
  put(pipe: number, count: number, place: Place): number {
    return this.record(place) ? this.calls.move(pipe, this.stage, count) : 0;
  }

  /** Drops `count` bytes: those that were put on the stage, and the rest from the pipe. */
  drop(pipe: number, count: number, staged: number): void {
    if (staged > 0) this.calls.move(this.stage, this.bin, staged);
    if (count > staged) this.calls.move(pipe, this.bin, count - staged);
  }

  close(): void {
    [this.stage, this.note, this.bin].forEach((descriptor) => closeSync(descriptor));
  }

  /** Only the first line counts, so the note is replaced in place, which needs no room on the disk. */
  private record(place: Place): boolean {
    const note = Buffer.from(`${JSON.stringify({ version: VERSION, ...place })}\n`);
    try {
      return writeSync(this.note, note, 0, note.length, 0) === note.length;
    } catch {
      return false;
    }
  }
}

class StagedReader implements Reader {
  private watching?: Watch;
  private staged = 0;
  private enlarged = false;

  constructor(
    readonly descriptor: number,
    private readonly stage: WriteAheadPipe,
    private readonly onReadable: () => void,
  ) {}

  peek(): Buffer | undefined {
    const bytes = this.stage.calls.peek(this.descriptor);
    if (bytes && bytes.length >= BUSY && !this.enlarged) {
      this.stage.calls.enlarge(this.descriptor);
      this.enlarged = true;
    }
    return bytes;
  }

  hasWriters(): boolean {
    return this.stage.calls.hasWriters(this.descriptor);
  }

  claim(count: number, place: Place): number {
    this.staged = this.stage.put(this.descriptor, count, place);
    return this.staged || count;
  }

  consume(count: number): void {
    this.stage.drop(this.descriptor, count, this.staged);
    this.staged = 0;
  }

  holdsBytes(): boolean {
    return false;
  }

  watch(on: boolean): void {
    if (on) (this.watching ??= this.stage.libc.whenReadable(this.descriptor, this.onReadable)).unref();
    else this.watching = void this.watching?.close();
  }

  close(): void {
    this.watch(false);
    closeSync(this.descriptor);
  }
}

/** How many of the bytes are in the file already. Someone else may have appended before them. */
function writtenOf(bytes: Buffer, { file, offset }: Place): number {
  const descriptor = openSync(file, 'r');
  try {
    const buffer = Buffer.allocUnsafe(bytes.length + LARGE_PIPE);
    const found = buffer.subarray(0, readSync(descriptor, buffer, 0, buffer.length, offset));
    if (found.includes(bytes)) return bytes.length;
    return found.equals(bytes.subarray(0, found.length)) ? found.length : 0;
  } finally {
    closeSync(descriptor);
  }
}
