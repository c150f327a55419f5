import { constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import type { FileOwner, StdinWriteResult } from '../../model/capture';
import { attempt } from '../../util/attempt';
import { removeFile } from '../../util/files';
import { hashedName } from '../route';
import { makeFifos, openForChild } from './fifo-files';

const MAX_QUEUED_BYTES = 1024 * 1024;

export function stdinFifoOf(directory: string, path: string): string {
  return `${directory}/${hashedName(path)}.stdin`;
}

/** The FIFOs that services have for stdin. Each run gets a new one, under a name that our successor can work out. */
export class StdinPipes {
  /** A writer is open only while bytes wait, because open(2) fails with ENXIO if nobody reads any more (fifo(7)). */
  private readonly writers = new Map<string, Socket>();

  constructor(private readonly directory: () => string) {}

  /** Returns the child's end. */
  open(path: string, owner?: FileOwner): number {
    this.remove(path);
    makeFifos([this.fifoOf(path)]);
    return openForChild(this.fifoOf(path), owner);
  }

  write(path: string, bytes: Buffer): StdinWriteResult {
    const writer = this.writers.get(path) ?? this.connect(path);
    if (!writer) return 'no_pipe';
    if (writer.writableLength > 0 && writer.writableLength + bytes.length > MAX_QUEUED_BYTES) return 'full';
    writer.write(bytes, (error) => {
      if (this.writers.get(path) === writer && (error || writer.writableLength === 0)) this.closeWriter(path);
    });
    return 'sent';
  }

  /** Whatever the run has not read is dropped. */
  remove(path: string): void {
    this.closeWriter(path);
    attempt(() => removeFile(this.fifoOf(path)));
  }

  close(): void {
    for (const path of this.writers.keys()) this.closeWriter(path);
  }

  private connect(path: string): Socket | undefined {
    const fd = attempt(() => openSync(this.fifoOf(path), constants.O_WRONLY | constants.O_NONBLOCK));
    if (fd === undefined) return undefined;
    const writer = new Socket({ fd, readable: false, writable: true }).on('error', () => undefined).unref();
    this.writers.set(path, writer);
    return writer;
  }

  private closeWriter(path: string): void {
    this.writers.get(path)?.destroy();
    this.writers.delete(path);
  }

  private fifoOf(path: string): string {
    return stdinFifoOf(this.directory(), path);
  }
}
