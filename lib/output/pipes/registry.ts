import { setTimeout as delay } from 'node:timers/promises';
import { messageOf } from '../../util/errors';
import { demandHeadroom } from '../../host/descriptors';
import { LogFiles } from '../sinks/log-file-registry';
import { Pipe, type PipeContext } from './pipe';
import { readSidecar, removeFifo, revealHangUp, type Sidecar, unclaimed } from './fifo-files';
import { FifoPool, type PoolOptions } from './fifo-pool';
import type { Route } from '../route';
import { Scanning } from '../scan/registry';
import { ServiceOutput } from '../service-output';
import { PATIENCE } from '../sinks/sink';
import { sinkFor, type SinkOptions } from '../sinks/sink-for-route';

interface PipesOptions extends PoolOptions, SinkOptions {
  /** Called as soon as we hold a FIFO that an earlier owner left. */
  readonly onAdopted?: (fifo: string) => void;
}

/** Every pipe that we read, from its making or adoption until it is discarded or handed over. */
export class Pipes {
  /** Called whenever a pipe loses its last writer. */
  onEnded?: () => void;
  readonly scanning: Scanning;
  readonly files: LogFiles;
  readonly pool: FifoPool;
  private readonly all = new Set<Pipe>();
  private readonly services = new Map<string, ServiceOutput<Pipe>>();
  private readonly context: PipeContext;

  constructor(private readonly options: PipesOptions) {
    this.files = new LogFiles((level, message) => options.log?.(level, message));
    this.pool = new FifoPool(
      options,
      () => new Map([...this.all].map(({ fifo, pump }) => [fifo, pump.reader.descriptor])),
    );
    this.context = {
      openReader: this.pool.openReader,
      sinkFor: (route) => sinkFor(route, this.files, options),
      saw: (pipe, bytes) => this.scanning.saw(pipe, bytes),
      ended: () => this.onEnded?.(),
      expired: (pipe) => this.discard(pipe),
    };
    const fifos = this.pool.takeOver();
    this.scanning = new Scanning(options.pipeDirectory);
    this.adopt(fifos);
  }

  get idle(): boolean {
    return [...this.all].every(({ ended }) => ended);
  }

  service(path: string): ServiceOutput<Pipe> {
    const { pipeDirectory, log } = this.options;
    const service = this.services.get(path) ?? new ServiceOutput<Pipe>(path, pipeDirectory, log);
    this.services.set(path, service);
    return service;
  }

  make(route: Route): Pipe {
    demandHeadroom();
    const fifo = this.pool.take();
    try {
      const pipe = this.add(fifo, { superseded: false, ...route });
      pipe.label();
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

  reopen(): void {
    for (const { pump } of this.all) pump.closeSink();
    for (const { pump, ended } of this.all) if (!ended) pump.start();
  }

  async letGo(): Promise<void> {
    this.scanning.stopReporting();
    await this.finishEnded();
    const { idle } = this;
    this.scanning.close([...this.all].filter(({ ended }) => !ended));
    for (const pipe of this.all) pipe.close();
    this.all.clear();
    for (const { losses } of this.services.values()) losses.reportTotal('so far');
    if (idle) {
      await this.files.finishCompressing();
      await this.pool.remove();
    } else {
      await this.files.abandonCompressing();
      this.pool.handOver();
    }
  }

  /** A running service's bytes can stay in its pipe for the keeper. Those of one that has ended wait a while here. */
  private async finishEnded(): Promise<void> {
    const isFinishing = ({ ended, pump }: Pipe): boolean => !ended && !pump.reader.hasWriters();
    for (const { pump } of this.all) {
      pump.reader.stopHolding?.();
      pump.drain();
    }
    const deadline = performance.now() + 5 * PATIENCE;
    while ([...this.all].some(isFinishing) && performance.now() < deadline) await delay(2);
    for (const pipe of this.all) {
      if (isFinishing(pipe) || pipe.pump.reader.holdsBytes()) pipe.pump.drain(true);
      pipe.saveIfOwed();
    }
  }

  private adopt(fifos: readonly string[]): void {
    for (const fifo of fifos) {
      const sidecar = readSidecar(fifo);
      try {
        const pipe = this.add(fifo, sidecar ?? unclaimed(this.options.logDirectory));
        this.options.onAdopted?.(fifo);
        // A spare is closed at once, lest it take the descriptor of a pipe in use.
        if (!sidecar && !pipe.pump.reader.peek()) {
          this.forget(pipe);
          this.pool.giveBack(fifo);
          continue;
        }
        revealHangUp(fifo);
        if (sidecar) pipe.pump.start();
      } catch (error) {
        this.options.log?.('error', `cannot read the output of ${sidecar?.path ?? fifo}: ${messageOf(error)}`);
      }
    }
    // Only now, when it is known who shares a file.
    for (const { pump } of this.all) pump.drain();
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
