import { readdirSync, unlinkSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import {
  descriptorLimit,
  freeDescriptors,
  requireFreeDescriptors,
  withDescriptorsSetAside,
} from '../../host/descriptors';
import { PATH_DIGEST_DIGITS, pathDigestOf } from '../../model/capture';
import { attempt } from '../../util/attempt';
import { codeOf, messageOf } from '../../util/errors';
import { memoize } from '../../util/memoize';
import type { OutputRoute } from '../route';
import { ScanRegistry } from '../scan/registry';
import { ServiceOutput, tailsFolderOf } from '../service-output';
import { LogFileRegistry, MAX_OPEN_LOGS } from '../sinks/log-file-registry';
import { SINK_TIMEOUT_MS } from '../sinks/sink';
import { sinkFor, type SinkOptions } from '../sinks/sink-for-route';
import { TimeIndexes } from '../times/time-indexes';
import { readSidecar, removeFifo, revealHangUp, type Sidecar, UNCLAIMED_PATH, unclaimedSidecar } from './fifo-files';
import { FifoPool, type PoolOptions } from './fifo-pool';
import { Pipe, type PipeContext } from './pipe';

interface PipesOptions extends PoolOptions, SinkOptions {
  /** Called as soon as we hold a FIFO that an earlier owner left. */
  readonly onAdopted?: (fifo: string) => void;
}

// An owner needs these for the store, its log and the process table, and the keeper only for the logs.
const OWNER_RESERVED_DESCRIPTORS = 12;
const KEEPER_RESERVED_DESCRIPTORS = 4;
const NAMES_SHOWN = 5;

/** Every pipe that we read, from its making or adoption until it is discarded or handed over. */
export class PipeRegistry {
  /** Called whenever a pipe loses its last writer. */
  onEnded?: () => void;
  readonly scanning: ScanRegistry;
  readonly files: LogFileRegistry;
  readonly pool: FifoPool;
  readonly all = new Set<Pipe>();
  /** The FIFOs that we had no descriptor for. They are tried again whenever a pipe expires. */
  private unread: { readonly fifo: string; readonly path: string }[] = [];
  /** The services that have been started anew while an older pipe of theirs was unread. */
  private readonly launched = new Set<string>();
  private readonly services = new Map<string, ServiceOutput<Pipe>>();
  private readonly context: PipeContext;
  private readonly times?: TimeIndexes;

  constructor(private readonly options: PipesOptions) {
    if (options.timesDirectory !== undefined) this.times = new TimeIndexes(options.timesDirectory, options.log);
    this.files = new LogFileRegistry(() => this.pool.folder, options.log, this.times);
    this.pool = new FifoPool(
      options,
      () => new Map([...this.all].map(({ fifo, pump }) => [fifo, pump.reader.descriptor])),
    );
    this.context = {
      openReader: this.pool.openReader,
      sinkFor: (route, fifo) => sinkFor(route, fifo, this.files, options),
      onBytes: (pipe, bytes) => this.scanning.scan(pipe, bytes),
      onEnded: () => this.onEnded?.(),
      onExpired: (pipe) => {
        this.discard(pipe);
        this.adopt(
          this.unread.map(({ fifo }) => fifo),
          true,
        );
      },
    };
    const fifos = this.pool.takeOver();
    this.scanning = new ScanRegistry(options.pipeDirectory);
    this.adopt(fifos, this.pool.wasUnattended);
    this.reportUnread();
  }

  get idle(): boolean {
    return this.unread.length === 0 && [...this.all].every(({ ended }) => ended);
  }

  service(path: string): ServiceOutput<Pipe> {
    const { pipeDirectory, log } = this.options;
    return memoize(this.services, path, () => new ServiceOutput<Pipe>(path, pipeDirectory, log));
  }

  make(route: OutputRoute): Pipe {
    requireFreeDescriptors();
    if (this.unread.some(({ path }) => path === route.path)) this.launched.add(route.path);
    const fifo = this.pool.take();
    try {
      const pipe = this.add(fifo, { superseded: false, ...route });
      pipe.saveSidecar();
      return pipe;
    } catch (error) {
      this.pool.giveBack(fifo);
      throw error;
    }
  }

  discard(pipe: Pipe): void {
    this.forget(pipe);
    removeFifo(pipe.fifo);
  }

  forgetAllBut(digests: ReadonlySet<string>): void {
    const stillWritten = new Set<string>();
    const isKept = (name: string): boolean =>
      [digests, stillWritten].some((kept) => kept.has(name.slice(0, PATH_DIGEST_DIGITS)));
    const strays = [...this.all].filter(({ sidecar }) => !isKept(this.service(sidecar.path).name));
    for (const pipe of strays) {
      // Its last bytes must reach the log first.
      if (pipe.pump.drain() === 'ended') this.discard(pipe);
      else stillWritten.add(pathDigestOf(pipe.sidecar.path));
    }
    for (const [path, service] of this.services) {
      if (isKept(service.name)) continue;
      service.losses.reportTotal('before it was removed');
      // A subscriber must go on hearing of a service that is put back.
      if (!service.isWatched) this.services.delete(path);
    }
    const removeStrays = (folder: string, ofService: RegExp): void => {
      for (const name of attempt(() => readdirSync(folder)) ?? [])
        if (ofService.test(name) && !isKept(name)) attempt(() => unlinkSync(`${folder}/${name}`));
    };
    removeStrays(tailsFolderOf(this.options.pipeDirectory), /^[0-9a-f]{24}\b/);
    removeStrays(this.pool.folder, /^[0-9a-f]{24}\.stdin$/);
  }

  reopen(): void {
    for (const { pump } of this.all) pump.closeSink();
    for (const { pump, ended } of this.all) if (!ended) pump.start();
  }

  async close(): Promise<void> {
    this.scanning.stopReporting();
    await this.finishEnded();
    const { idle } = this;
    this.scanning.close([...this.all].filter(({ ended }) => !ended));
    for (const pipe of this.all) pipe.close();
    this.all.clear();
    for (const { losses } of this.services.values()) losses.reportTotal('so far');
    if (idle) {
      await this.files.compressing;
      await this.pool.remove();
    } else {
      await this.files.abandonCompressing();
      this.pool.handOver();
    }
  }

  /** A running service's bytes can stay in its pipe for the keeper. An ended one's get a while to reach their sink. */
  private async finishEnded(): Promise<void> {
    const isFinishing = ({ ended, pump }: Pipe): boolean => !ended && !pump.reader.hasWriters();
    // A slow syslog is no reason to drop lines that the next reader can send. Nothing outlives pid 1.
    const canStay = ({ sidecar, pump }: Pipe): boolean =>
      sidecar.target.kind === 'syslog' && !pump.reader.holdsBytes() && process.pid !== 1;
    // An owner is waiting for the keeper to go.
    const isAwaited = (pipe: Pipe): boolean => isFinishing(pipe) && !(canStay(pipe) && !this.options.keeperScript);
    for (const { pump } of this.all) {
      pump.reader.stopHolding?.();
      pump.drain();
    }
    const deadline = performance.now() + 5 * SINK_TIMEOUT_MS;
    while ([...this.all].some(isAwaited) && performance.now() < deadline) await delay(2);
    for (const pipe of this.all) {
      if ((isFinishing(pipe) && !canStay(pipe)) || pipe.pump.reader.holdsBytes()) pipe.pump.drain(true);
      pipe.retrySidecar();
    }
  }

  /** Pipes get their descriptors before logs do, and a few are left for the rest of our work. */
  private adopt(fifos: readonly string[], wereUnattended: boolean): void {
    if (fifos.length === 0) return;
    const found = fifos.map((fifo) => ({ fifo, sidecar: readSidecar(fifo) }));
    // Spares come first, because they need a descriptor only for a moment.
    found.sort((a, b) => Number(a.sidecar !== undefined) - Number(b.sidecar !== undefined));
    this.unread = [];
    const reserve = this.options.keeperScript ? OWNER_RESERVED_DESCRIPTORS : KEEPER_RESERVED_DESCRIPTORS;
    const adopted = withDescriptorsSetAside(reserve, () =>
      found.flatMap(({ fifo, sidecar }) => this.adoptOne(fifo, sidecar) ?? []),
    );
    const free = freeDescriptors() ?? withDescriptorsSetAside(reserve + MAX_OPEN_LOGS, (count) => count);
    this.files.maxOpen = Math.max(1, Math.min(free - reserve, MAX_OPEN_LOGS));
    for (const { fifo, pump, sidecar } of adopted) {
      revealHangUp(fifo);
      if (sidecar.path !== UNCLAIMED_PATH) pump.start();
    }
    // Draining comes last, because only now is it known which pipes share a log file.
    const drain = (): void => adopted.forEach(({ pump }) => pump.drain());
    if (wereUnattended && this.times) this.times.catchUp(drain);
    else drain();
  }

  private adoptOne(fifo: string, sidecar: Sidecar | undefined): Pipe | undefined {
    const route = sidecar ?? unclaimedSidecar(this.options.logDirectory);
    try {
      const pipe = this.add(fifo, route);
      this.options.onAdopted?.(fifo);
      if (this.launched.has(route.path)) pipe.supersede();
      if (sidecar || pipe.pump.reader.peek()) return pipe;
      this.forget(pipe);
      this.pool.giveBack(fifo);
    } catch (error) {
      if (codeOf(error) === 'EMFILE' || codeOf(error) === 'ENFILE') this.unread.push({ fifo, path: route.path });
      else this.options.log?.('error', `cannot read the output of ${sidecar?.path ?? fifo}: ${messageOf(error)}`);
    }
    return undefined;
  }

  private reportUnread(): void {
    const paths = [...new Set(this.unread.map(({ path }) => path))].sort();
    if (paths.length === 0) return;
    const more = paths.length > NAMES_SHOWN ? ` and ${paths.length - NAMES_SHOWN} more` : '';
    const limit = descriptorLimit();
    const needed = limit && ` from ${limit} to ${limit + this.unread.length + MAX_OPEN_LOGS} or more`;
    this.options.log?.(
      'error',
      `too few descriptors to read the output of ${paths.slice(0, NAMES_SHOWN).join(', ')}${more}, which can block ` +
        `once their pipes are full; raise the hard limit on open files${needed ?? ''} (ulimit -n, or LimitNOFILE ` +
        'under systemd) and run us again',
    );
  }

  private add(fifo: string, sidecar: Sidecar): Pipe {
    const pipe = new Pipe(fifo, sidecar, this.service(sidecar.path), this.context);
    this.all.add(pipe);
    return pipe;
  }

  private forget(pipe: Pipe): void {
    this.all.delete(pipe);
    this.scanning.forget(pipe.fifo);
    pipe.close();
  }
}
