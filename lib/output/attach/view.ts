import { closeSync, constants, existsSync, mkdirSync, openSync, renameSync, rmdirSync } from 'node:fs';
import { Socket } from 'node:net';
import { dirname } from 'node:path';
import { attempt } from '../../util/attempt';
import { tolerating } from '../../util/file-io';
import { removeFile } from '../../util/files';
import { makeFifos } from '../pipes/fifo-files';
import { stdinFifoOf } from '../pipes/stdin';
import { RingBuffer } from '../ring-buffer';
import { hashedName } from '../route';
import { tailsFolderOf } from '../service-output';
import { viewersFolderOf } from './viewers';

/** A viewer's end of one pipe: see viewers.ts. */
export class View {
  /** The bytes that the service writes from now on, unchanged. */
  readonly output: Socket;
  private readonly file: string;

  constructor(fifo: string) {
    const folder = viewersFolderOf(fifo);
    const draft = `${folder}/.${process.pid}`;
    this.file = `${folder}/${process.pid}`;
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    removeFile(draft);
    makeFifos([draft]);
    // Opened both ways, it does not reach its end each time that the pipe's reader closes it.
    const fd = openSync(draft, constants.O_RDWR | constants.O_NONBLOCK);
    try {
      renameSync(draft, this.file);
    } catch (error) {
      closeSync(fd);
      throw error;
    }
    this.output = new Socket({ fd, readable: true, writable: false });
  }

  /** The pipe's reader has seen its end. */
  get isDismissed(): boolean {
    return !existsSync(this.file);
  }

  close(): void {
    this.output.destroy();
    attempt(() => removeFile(this.file));
    // This fails while others are attached.
    attempt(() => rmdirSync(dirname(this.file)));
  }
}

/** The end of what the service's latest run has written, with an unfinished line such as a prompt. */
export function latestOutputOf(path: string, pipeDirectory: string): string {
  return new RingBuffer(`${tailsFolderOf(pipeDirectory)}/${hashedName(path)}`).text();
}

/** Returns a descriptor that writes to the stdin of the run with this output pipe, unless nothing reads that. */
export function openStdinBeside(fifo: string, path: string): number | undefined {
  const file = stdinFifoOf(dirname(fifo), path);
  return tolerating(['ENOENT', 'ENXIO'], () => openSync(file, constants.O_WRONLY | constants.O_NONBLOCK));
}
