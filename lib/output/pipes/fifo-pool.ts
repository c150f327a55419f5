import { randomBytes } from 'node:crypto';
import { closeSync, existsSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { freeDescriptors, inheritedDescriptors } from '../../host/descriptors';
import { FdHolder } from '../../host/fd-holder';
import { loadLibc } from '../../host/linux/libc';
import type { Log } from '../../model/log';
import { attempt } from '../../util/attempt';
import { messageOf } from '../../util/errors';
import { keeperSettings } from '../handover/keeper-settings';
import { LOCK_FILE, lockAsOwner, type OwnerLock } from '../handover/reader-lock';
import { fallbackFolderFor, fifosIn, makeFifos, makeFolder, removeFifo } from './fifo-files';
import { openPortableReader, type OpenReader, openToRead } from './reader';
import { POSITION_FILE, WRITE_AHEAD_FIFO, WriteAheadPipe } from './write-ahead';

export interface PoolOptions {
  readonly pipeDirectory: string;
  readonly logDirectory: string;
  /** Absent in a keeper whose fd holder was started by a release that had no time indexes. */
  readonly timesDirectory?: string;
  /** The bundle of keeper-main.ts. It is absent in the keeper, which has the lock and needs no fd holder. */
  readonly keeperScript?: string;
  readonly log?: Log;
}

const MIN_BATCH_SIZE = 8;
/** The largest batch when we cannot tell how many descriptors are free. */
const SAFE_BATCH_SIZE = 128;

export function folderInUse(pipeDirectory: string): string | undefined {
  return [pipeDirectory, fallbackFolderFor(pipeDirectory)].find((directory) => fifosIn(directory).length > 0);
}

/**
 * Hands out FIFOs, and keeps their folder's reader lock, write-ahead pipe and fd holder. The fd holder must have a FIFO
 * open before it is used, and gets descriptors only when it is spawned, so FIFOs are made in batches.
 */
export class FifoPool {
  /** How many FIFOs will soon be wanted. Each batch costs a new fd holder, and so a fork of our process. */
  expected = 0;
  private directory?: string;
  private realDirectory?: string;
  private lock?: OwnerLock;
  private writeAhead?: WriteAheadPipe;
  private fdHolder?: FdHolder;
  private respawnTimer?: NodeJS.Timeout;
  private spares: string[] = [];

  constructor(
    private readonly options: PoolOptions,
    private readonly descriptorsInUse: () => ReadonlyMap<string, number>,
  ) {}

  readonly openReader: OpenReader = (fifo, onReadable) =>
    this.writeAhead ? this.writeAhead.openReader(fifo, onReadable) : openPortableReader(fifo, onReadable);

  get folder(): string {
    return this.directory ?? this.options.pipeDirectory;
  }

  /** Whether nobody was reading the FIFOs when we took them over. A keeper always follows its owner at once. */
  get wasUnattended(): boolean {
    return this.lock?.wasFree ?? false;
  }

  /** Returns the FIFOs that an earlier owner left. Our fd holder opens them before the keeper is told to exit. */
  takeOver(): string[] {
    this.directory = folderInUse(this.options.pipeDirectory);
    if (!this.directory) return [];
    this.spawnFdHolder(this.directory);
    if (this.openFolder(this.directory)) this.spawnFdHolder(this.directory);
    return fifosIn(this.directory);
  }

  take(): string {
    if (!existsSync(this.spares.at(-1) ?? '')) this.refill();
    return this.spares.pop() as string;
  }

  /** The FIFO's path as /proc/PID/fd shows it. */
  realNameOf(fifo: string): string {
    this.realDirectory ??= realpathSync(this.folder);
    return this.realDirectory + fifo.slice(this.folder.length);
  }

  giveBack(fifo: string): void {
    this.spares.push(fifo);
  }

  /** Leaves the FIFOs to the keeper, or to the owner that asked for them. */
  handOver(): void {
    if (!this.fdHolder && this.directory) this.spawnFdHolder(this.directory);
    this.closeFolder();
    this.fdHolder?.handOver();
  }

  async remove(): Promise<void> {
    const { directory, options } = this;
    if (!directory) return;
    for (const fifo of fifosIn(directory)) removeFifo(fifo);
    for (const name of [WRITE_AHEAD_FIFO, POSITION_FILE]) removeFifo(join(directory, name));
    this.closeFolder();
    if (directory !== options.pipeDirectory) rmSync(directory, { recursive: true, force: true });
    await this.fdHolder?.dismiss();
  }

  private refill(): void {
    const { pipeDirectory, log } = this.options;
    if (this.directory && this.descriptorsInUse().size > 0) return this.refillIn(this.directory);
    try {
      this.refillIn(pipeDirectory);
    } catch (error) {
      const fallback = fallbackFolderFor(pipeDirectory);
      this.refillIn(fallback);
      log?.('warning', `keeping the pipes for output in ${fallback}: ${messageOf(error)}`);
    }
  }

  private refillIn(directory: string): void {
    // The folder may have been deleted under us, with the lock and the write-ahead pipe.
    if (directory !== this.directory || !existsSync(join(directory, LOCK_FILE))) {
      makeFolder(directory);
      this.openFolder(directory);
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
    this.spawnFdHolder(directory);
  }

  /** Free descriptors limit a batch, because all its FIFOs are open at once while the fd holder is spawned. */
  private batchSize(): number {
    const inUse = this.descriptorsInUse().size;
    const modest = Math.min(Math.max(inUse, MIN_BATCH_SIZE), SAFE_BATCH_SIZE);
    const affordable = Math.floor((freeDescriptors() ?? 0) / 2);
    return Math.max(modest, Math.min(Math.max(this.expected, inUse >> 2), affordable));
  }

  /** Takes the lock and opens the write-ahead pipe. Returns whether that is new, and so unknown to the fd holder. */
  private openFolder(directory: string): boolean {
    if (this.options.keeperScript) {
      this.lock?.release();
      this.lock = undefined;
      this.lock = lockAsOwner(directory);
    }
    const libc = loadLibc();
    if (!libc) return false;
    const isNew = !existsSync(join(directory, WRITE_AHEAD_FIFO));
    try {
      if (isNew) makeFifos([join(directory, WRITE_AHEAD_FIFO)]);
      this.writeAhead = new WriteAheadPipe(libc, directory);
      this.writeAhead.recover();
    } catch (error) {
      if (!isNew) this.options.log?.('warning', `output that was on its way may be lost: ${messageOf(error)}`);
    }
    return isNew;
  }

  private closeFolder(): void {
    clearTimeout(this.respawnTimer);
    this.writeAhead?.close();
    this.lock?.release();
  }

  private spawnFdHolder(directory: string): void {
    const { keeperScript, log } = this.options;
    if (!keeperScript) return;
    const spawn = (descriptors: number[]): FdHolder | undefined =>
      FdHolder.spawn(descriptors, keeperScript, keeperSettings(this.options), () => {
        this.fdHolder = undefined;
        // The pause keeps a shell that cannot run from being respawned in a tight loop.
        this.respawnTimer = setTimeout(() => this.spawnFdHolder(directory), 100).unref();
      });
    // The first call examines every open descriptor, so make it before a whole batch is open.
    inheritedDescriptors();
    const inUse = this.descriptorsInUse();
    const others = [join(directory, WRITE_AHEAD_FIFO), ...fifosIn(directory)]
      .filter((fifo) => !inUse.has(fifo))
      .flatMap((fifo) => attempt(() => openToRead(fifo)) ?? []);
    let next = spawn([...inUse.values(), ...others]);
    others.forEach((descriptor) => closeSync(descriptor));
    // If we are short of descriptors, an fd holder that holds nothing can still start the keeper.
    if (!next && !this.fdHolder) next = spawn([]);
    if (!next && !this.fdHolder) log?.('warning', 'cannot start /bin/sh, so children could block on output if we die');
    if (!next) return;
    void this.fdHolder?.dismiss();
    this.fdHolder = next;
  }
}
