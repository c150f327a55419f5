import { constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import type { StdinWriteResult, FileOwner } from '../../model/capture';
import { attempt } from '../../util/attempt';
import { removeFile } from '../../util/files';
import { makeFifos, openForChild } from './fifo-files';
import { nameFor } from '../route';

const MOST_QUEUED = 1024 * 1024;

/** The FIFOs that services have for stdin. Each run gets a new one, under a name that our successor can work out. */
export class Inputs {
  /** Open only while bytes are waiting, so that opening one tells whether anybody still reads it. */
  private readonly writers = new Map<string, Socket>();

  constructor(private readonly directory: () => string) {}

  /** The child's end. It is open for writing too, so that the child never sees its input end. */
  open(path: string, owner?: FileOwner): number {
    this.remove(path);
    makeFifos([this.fifoOf(path)]);
    return openForChild(this.fifoOf(path), owner);
  }

  feed(path: string, bytes: Buffer): StdinWriteResult {
    const writer = this.writers.get(path) ?? this.connect(path);
    if (!writer) return 'no_pipe';
    if (writer.writableLength > 0 && writer.writableLength + bytes.length > MOST_QUEUED) return 'full';
    writer.write(bytes, (error) => {
      if (this.writers.get(path) === writer && (error || writer.writableLength === 0)) this.hangUp(path);
    });
    return 'sent';
  }

  /** What the run has not read goes with it. */
  remove(path: string): void {
    this.hangUp(path);
    attempt(() => removeFile(this.fifoOf(path)));
  }

  close(): void {
    for (const path of this.writers.keys()) this.hangUp(path);
  }

  private connect(path: string): Socket | undefined {
    const fd = attempt(() => openSync(this.fifoOf(path), constants.O_WRONLY | constants.O_NONBLOCK));
    if (fd === undefined) return undefined;
    const writer = new Socket({ fd, readable: false, writable: true }).on('error', () => undefined).unref();
    this.writers.set(path, writer);
    return writer;
  }

  private hangUp(path: string): void {
    this.writers.get(path)?.destroy();
    this.writers.delete(path);
  }

  private fifoOf(path: string): string {
    return `${this.directory()}/${nameFor(path)}.stdin`;
  }
}
