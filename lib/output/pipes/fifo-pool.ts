import { randomBytes } from 'node:crypto';
import { closeSync, existsSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../util/errors';
import type { Log } from '../../model/log';
import { freeDescriptors, inheritedDescriptors } from '../../host/descriptors';
import { attempt } from '../../util/attempt';
import { loadLibc } from '../../host/linux/libc';
import { fifosIn, makeFifos, makeFolder, removeFifo, spareFolderFor } from './fifo-files';
import type { OpenReader } from './reader';
import { openPortableReader, openToRead } from './reader';
import { FdHolder } from '../handover/fd-holder';
import { WriteAheadPipe, STAGE, STAGE_NOTE } from './write-ahead';
import type { ReaderLock } from '../handover/reader-lock';
import { LOCK, takeTurn } from '../handover/reader-lock';

export interface PoolOptions {
  readonly pipeDirectory: string;
  readonly logDirectory: string;
  /** Absent in the keeper itself, which has the lock already. */
  readonly keeperScript?: string;
  readonly log?: Log;
}

const SMALLEST_BATCH = 8;
/** Where we cannot tell how many descriptors are free. */
const SAFE_BATCH = 128;

export function folderInUse(pipeDirectory: string): string | undefined {
  return [pipeDirectory, spareFolderFor(pipeDirectory)].find((directory) => fifosIn(directory).length > 0);
}

/** The FIFOs and all that guards them. They are made in batches, so that the sentinel holds each before its use. */
export class FifoPool {
  /** How many are about to be asked for. Each batch costs a new sentinel, and so a fork of our whole process. */
  expected = 0;
  private directory?: string;
  private realDirectory?: string;
  private lock?: ReaderLock;
  private stage?: WriteAheadPipe;
  private sentinel?: FdHolder;
  private reposting?: NodeJS.Timeout;
  private spares: string[] = [];

  constructor(
    private readonly options: PoolOptions,
    private readonly descriptorsInUse: () => ReadonlyMap<string, number>,
  ) {}

  readonly openReader: OpenReader = (fifo, onReadable) =>
    this.stage ? this.stage.openReader(fifo, onReadable) : openPortableReader(fifo, onReadable);

  get folder(): string {
    return this.directory ?? this.options.pipeDirectory;
  }

  /** The FIFOs that an earlier owner left. Ours is holding them before its keeper is asked to let go. */
  takeOver(): string[] {
    this.directory = folderInUse(this.options.pipeDirectory);
    if (!this.directory) return [];
    this.postSentinel(this.directory);
    if (this.enter(this.directory)) this.postSentinel(this.directory);
    return fifosIn(this.directory);
  }

  take(): string {
    if (!existsSync(this.spares.at(-1) ?? '')) this.refill();
    return this.spares.pop() as string;
  }

  /** As /proc shows it among a process's descriptors. */
  realNameOf(fifo: string): string {
    this.realDirectory ??= realpathSync(this.folder);
    return this.realDirectory + fifo.slice(this.folder.length);
  }

  giveBack(fifo: string): void {
    this.spares.push(fifo);
  }

  /** Leaves the FIFOs to the keeper, or to the owner that asked for them. */
  handOver(): void {
    if (!this.sentinel && this.directory) this.postSentinel(this.directory);
    this.leave();
    this.sentinel?.handOver();
  }

  async remove(): Promise<void> {
    const { directory, options } = this;
    if (!directory) return;
    for (const fifo of fifosIn(directory)) removeFifo(fifo);
    for (const name of [STAGE, STAGE_NOTE]) removeFifo(join(directory, name));
    this.leave();
    if (directory !== options.pipeDirectory) rmSync(directory, { recursive: true, force: true });
    await this.sentinel?.dismiss();
  }

  private refill(): void {
    const { pipeDirectory, log } = this.options;
    if (this.directory && this.descriptorsInUse().size > 0) return this.refillIn(this.directory);
    try {
      this.refillIn(pipeDirectory);
    } catch (error) {
      const spare = spareFolderFor(pipeDirectory);
      this.refillIn(spare);
      log?.('warning', `keeping the pipes for output in ${spare}: ${messageOf(error)}`);
    }
  }

  private refillIn(directory: string): void {
    // It may have been deleted under us, with the lock and the stage.
    if (directory !== this.directory || !existsSync(join(directory, LOCK))) {
      makeFolder(directory);
      this.enter(directory);
    }
    const batch = randomBytes(6).toString('hex');
    const fifos = Array.from({ length: this.batchSize() }, (_, index) => `${directory}/${batch}-${index}.pipe`);
    try {
      makeFifos(fifos);
    } catch (error) {
      fifos.forEach(removeFifo);
      throw error;
    }
    this.spares = fifos;
    this.directory = directory;
    this.realDirectory = undefined;
    this.postSentinel(directory);
  }

  /** All of a batch are open at once, while the sentinel is posted. */
  private batchSize(): number {
    const inUse = this.descriptorsInUse().size;
    const modest = Math.min(Math.max(inUse, SMALLEST_BATCH), SAFE_BATCH);
    const affordable = Math.floor((freeDescriptors() ?? 0) / 2);
    return Math.max(modest, Math.min(Math.max(this.expected, inUse >> 2), affordable));
  }

  /** Takes the lock and sets the stage. Says whether the stage is new. */
  private enter(directory: string): boolean {
    if (this.options.keeperScript) {
      this.lock?.release();
      this.lock = undefined;
      this.lock = takeTurn(directory);
    }
    const libc = loadLibc();
    if (!libc) return false;
    const isNew = !existsSync(join(directory, STAGE));
    try {
      if (isNew) makeFifos([join(directory, STAGE)]);
      this.stage = new WriteAheadPipe(libc, directory);
      this.stage.mend();
    } catch (error) {
      if (!isNew) this.options.log?.('warning', `output that was on its way may be lost: ${messageOf(error)}`);
    }
    return isNew;
  }

  private leave(): void {
    clearTimeout(this.reposting);
    this.stage?.close();
    this.lock?.release();
  }

  private postSentinel(directory: string): void {
    const { keeperScript, log } = this.options;
    if (!keeperScript) return;
    const post = (descriptors: number[]): FdHolder | undefined =>
      FdHolder.post(descriptors, { ...this.options, keeperScript }, () => {
        this.sentinel = undefined;
        // After a pause, lest a shell that cannot run be started without end.
        this.reposting = setTimeout(() => this.postSentinel(directory), 100).unref();
      });
    // Its first call looks at every descriptor, so that is best made before a whole batch is open.
    inheritedDescriptors();
    const inUse = this.descriptorsInUse();
    const others = [join(directory, STAGE), ...fifosIn(directory)]
      .filter((fifo) => !inUse.has(fifo))
      .flatMap((fifo) => attempt(() => openToRead(fifo)) ?? []);
    let next = post([...inUse.values(), ...others]);
    others.forEach((descriptor) => closeSync(descriptor));
    // Short of descriptors, one that holds nothing can still start the keeper.
    if (!next && !this.sentinel) next = post([]);
    if (!next && !this.sentinel) log?.('warning', 'cannot start /bin/sh, so children could block on output if we die');
    if (!next) return;
    void this.sentinel?.dismiss();
    this.sentinel = next;
  }
}
