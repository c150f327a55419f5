// `attach` gets a pipe's bytes through a FIFO of its own, in a folder beside that pipe. Whoever reads the pipe copies to
// the FIFOs there, so a viewer needs no daemon, and does not notice when the reader changes.
import { constants, existsSync, openSync, readdirSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { attempt } from '../../util/attempt';
import { codeOf } from '../../util/errors';
import { removeFile } from '../../util/files';
import { memoize } from '../../util/memoize';

/** A flood of output pays for one look at the folder in this time. */
export const LOOK_EVERY_MS = 2;
const MAX_QUEUED_BYTES = 1024 * 1024;
const SKIPPED = Buffer.from('\r\n[simplevisor-ts: output came too fast to show, and some was skipped]\r\n');

export function viewersFolderOf(fifo: string): string {
  return `${fifo}.viewers`;
}

/** Tells the viewers of a pipe that nothing more will come. */
export function dismissViewers(fifo: string): void {
  const folder = viewersFolderOf(fifo);
  if (existsSync(folder)) attempt(() => rmSync(folder, { recursive: true, force: true }));
}

/** Copies one pipe's bytes to those who are attached to it. No viewer can slow the service. */
export class Viewers {
  private lookedAt = -Infinity;
  private names: readonly string[] = [];
  /** A FIFO is open only while bytes wait for it. */
  private feeds?: Map<string, Feed>;

  constructor(private readonly fifo: string) {}

  /** `bytes` is valid only during the call. */
  show(bytes: Buffer): void {
    if (performance.now() - this.lookedAt >= LOOK_EVERY_MS) this.look();
    for (const name of this.names) this.feedOf(`${viewersFolderOf(this.fifo)}/${name}`)?.add(Buffer.from(bytes));
  }

  /** What is queued is still sent. The pipe's next run is not for these viewers. */
  dismiss(): void {
    this.names = [];
    dismissViewers(this.fifo);
  }

  private look(): void {
    const folder = viewersFolderOf(this.fifo);
    this.lookedAt = performance.now();
    // A name that begins with a dot is a FIFO that its viewer has not opened yet.
    this.names = (existsSync(folder) && attempt(() => readdirSync(folder).filter((name) => name[0] !== '.'))) || [];
  }

  private feedOf(file: string): Feed | undefined {
    const feeds = (this.feeds ??= new Map<string, Feed>());
    try {
      return memoize(feeds, file, () => new Feed(file, () => feeds.delete(file)));
    } catch (error) {
      // The FIFO has no reader, so its viewer was killed.
      if (codeOf(error) === 'ENXIO') attempt(() => removeFile(file));
      return undefined;
    }
  }
}

/** The bytes on their way to one viewer. If it falls behind the oldest go, since a prompt is in the newest. */
class Feed {
  private readonly socket: Socket;
  private queue: Buffer[] = [];
  private queuedBytes = 0;
  private isWriting = false;

  constructor(
    file: string,
    private readonly onClosed: () => void,
  ) {
    const fd = openSync(file, constants.O_WRONLY | constants.O_NONBLOCK);
    this.socket = new Socket({ fd, readable: false, writable: true }).on('error', () => undefined).unref();
  }

  add(bytes: Buffer): void {
    this.queue.push(bytes);
    this.queuedBytes += bytes.length;
    if (this.queuedBytes > MAX_QUEUED_BYTES) {
      this.queue = [SKIPPED, Buffer.from(Buffer.concat(this.queue).subarray(-MAX_QUEUED_BYTES / 2))];
      this.queuedBytes = MAX_QUEUED_BYTES / 2;
    }
    if (!this.isWriting) this.write();
  }

  private write(): void {
    const bytes = Buffer.concat(this.queue.splice(0));
    this.queuedBytes = 0;
    this.isWriting = true;
    this.socket.write(bytes, (error) => {
      if (!error && this.queue.length > 0) return this.write();
      this.socket.destroy();
      this.onClosed();
    });
  }
}
