import { closeSync, constants, existsSync, openSync, readFileSync, statSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import type { Libc, FdWatch } from '../../host/linux/libc';
import { attempt } from '../../util/attempt';
import { closeAfter, readRange } from '../../util/file-io';
import { LinkedName } from '../linked-name';
import { render } from '../sinks/line-form';
import { withPlainLineEnds } from '../sinks/line-ends';
import { append, openLog } from '../sinks/log-file';
import type { FilePosition } from '../sinks/sink';
import { LARGE_PIPE_BYTES, PipeSizes } from './pipe-sizes';
import { openToRead, type PipeReader } from './reader';
import { type PipeCalls, pipeCalls } from './splice';

export const WRITE_AHEAD_FIFO = 'stage.fifo';
export const POSITION_FILE = 'stage.json';

const VERSION = 1;

/**
 * Makes "take from a pipe, append to a file" safe against `kill -9`. We record where the bytes will go, move them to a
 * FIFO that outlives us, append a copy, and only then drop them. A successor that finds bytes in that FIFO sees from
 * the file how far we got. Splicing straight to the file would be simpler, but splice(2) refuses O_APPEND.
 */
export class WriteAheadPipe {
  private readonly calls: PipeCalls;
  private readonly sizes: PipeSizes;
  private readonly fifo: number;
  private readonly positionFile: number;
  private readonly devNull: number;

  constructor(
    private readonly libc: Libc,
    private readonly directory: string,
  ) {
    this.calls = pipeCalls(libc);
    this.fifo = openSync(join(directory, WRITE_AHEAD_FIFO), constants.O_RDWR | constants.O_NONBLOCK);
    this.positionFile = openSync(join(directory, POSITION_FILE), constants.O_RDWR | constants.O_CREAT, 0o600);
    this.devNull = openSync('/dev/null', 'w');
    this.sizes = new PipeSizes(libc, [this.calls.copyPipe, this.fifo]);
  }

  /** Finishes the write that an earlier owner died in. */
  recover(): void {
    this.sizes.whileLarge(() => {
      const bytes = this.calls.peek(this.fifo);
      if (!bytes?.length) return;
      try {
        const [line = ''] = readFileSync(join(this.directory, POSITION_FILE), 'utf8').split('\n');
        const position = JSON.parse(line) as FilePosition;
        finishWrite(position.terminal ? withPlainLineEnds(bytes) : bytes, position);
      } finally {
        this.calls.move(this.fifo, this.devNull, bytes.length);
      }
    });
  }

  openReader(fifo: string, onReadable: () => void): PipeReader {
    const { calls, sizes } = this;
    const descriptor = openToRead(fifo);
    let watching: FdWatch | undefined;
    let claimed = 0;
    sizes.adopt(descriptor);
    return {
      descriptor,
      peek() {
        const bytes = calls.peek(descriptor);
        sizes.saw(descriptor, bytes?.length ?? 0);
        return bytes;
      },
      hasWriters: () => calls.hasWriters(descriptor),
      claim: (count, position) => {
        // If the position cannot be recorded, the bytes are still written, straight from the child's pipe.
        claimed = this.record(position) ? calls.move(descriptor, this.fifo, count) : 0;
        return claimed || count;
      },
      consume: (count) => {
        if (claimed > 0) calls.move(this.fifo, this.devNull, claimed);
        if (count > claimed) calls.move(descriptor, this.devNull, count - claimed);
        claimed = 0;
      },
      holdsBytes: () => false,
      watch: (on) => {
        if (on) (watching ??= this.libc.whenReadable(descriptor, onReadable)).unref();
        else watching = void watching?.close();
      },
      close() {
        this.watch(false);
        sizes.release(descriptor);
        closeSync(descriptor);
      },
    };
  }

  close(): void {
    [this.fifo, this.positionFile, this.devNull].forEach((descriptor) => closeSync(descriptor));
  }

  /** Only the first line is read back, so the record is overwritten in place, which works on a full disk. */
  private record(position: FilePosition): boolean {
    const line = Buffer.from(`${JSON.stringify({ version: VERSION, ...position })}\n`);
    return attempt(() => writeSync(this.positionFile, line, 0, line.length, 0)) === line.length;
  }
}

function finishWrite(taken: Buffer, recorded: FilePosition): void {
  try {
    const position = whereToResume(recorded);
    const bytes = position.form ? render(taken, position.form) : taken;
    closeAfter(openLog(position.file, position), (log) => append(log, bytes.subarray(writtenOf(bytes, position))));
  } finally {
    if (recorded.copy) finishWrite(taken, recorded.copy);
  }
}

/** If the file has gone with an old release, the bytes go where its link points now. */
function whereToResume(position: FilePosition): FilePosition {
  if (position.linkedName === undefined || existsSync(position.file)) return position;
  const file = new LinkedName(position.linkedName).resolve();
  return { ...position, file, offset: statSync(file, { throwIfNoEntry: false })?.size ?? 0 };
}

/** How many of the bytes are in the file already. Someone else may have appended before them. */
function writtenOf(bytes: Buffer, { file, offset }: FilePosition): number {
  const found = readRange(file, offset, bytes.length + LARGE_PIPE_BYTES);
  if (found.includes(bytes)) return bytes.length;
  return found.equals(bytes.subarray(0, found.length)) ? found.length : 0;
}
