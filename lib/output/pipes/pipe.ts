import type { FileOwner } from '../../model/capture';
import { Viewers } from '../attach/viewers';
import type { OutputRoute } from '../route';
import type { ServiceOutput } from '../service-output';
import { behindTerminal, LineEndCleaner } from '../sinks/line-ends';
import type { Sink } from '../sinks/sink';
import { openForChild, replaceSidecar, type Sidecar, writeSidecar } from './fifo-files';
import { filterFor } from './filter';
import { Pump, type PumpListener } from './pump';
import { filteringReader, type OpenReader } from './reader';

export interface PipeContext {
  readonly openReader: OpenReader;
  sinkFor(route: OutputRoute, fifo: string): Sink;
  onBytes(pipe: Pipe, bytes: Buffer): void;
  onEnded(pipe: Pipe): void;
  /** The pipe has had no writer for so long that no restart is expected. */
  onExpired(pipe: Pipe): void;
}

// An ended pipe waits this long for the next run, which is a little more than the longest default backoff.
const LINGER_MS = 35_000;

/** One stream's FIFO and its pump. The next run reuses it, unless a leftover process still holds it. */
export class Pipe implements PumpListener {
  readonly pump: Pump;
  private readonly isFiltered: boolean;
  private readonly viewers: Viewers;
  private readonly lineEnds?: LineEndCleaner;
  private isSidecarSaved = true;
  private expiryTimer?: NodeJS.Timeout;

  constructor(
    readonly fifo: string,
    public sidecar: Sidecar,
    private readonly service: ServiceOutput<Pipe>,
    private readonly context: PipeContext,
  ) {
    const { stream } = sidecar;
    const filter = filterFor(sidecar, (message) => service.emit('captured', this, stream, message));
    const filtering = filter && filteringReader(filter, (bytes) => this.onUnfiltered(bytes));
    this.viewers = new Viewers(fifo);
    this.lineEnds = sidecar.terminal && new LineEndCleaner();
    this.isFiltered = filtering !== undefined;
    this.pump = new Pump(fifo, filtering ?? context.openReader, this);
    if (!sidecar.superseded) service.attach(this);
  }

  get ended(): boolean {
    return this.expiryTimer !== undefined;
  }

  openForChild(owner?: FileOwner): number {
    try {
      const descriptor = openForChild(this.fifo, owner);
      this.expiryTimer = void clearTimeout(this.expiryTimer);
      this.pump.start();
      return descriptor;
    } catch (error) {
      this.onEnded();
      throw error;
    }
  }

  /** Call before the FIFO has a writer. A torn file does no harm then, so the write need not be atomic. */
  saveSidecar(): void {
    this.isSidecarSaved = writeSidecar(this.fifo, this.sidecar);
  }

  supersede(): void {
    this.service.detach(this);
    this.sidecar = { ...this.sidecar, superseded: true };
    this.isSidecarSaved = replaceSidecar(this.fifo, this.sidecar);
  }

  reinstate(): void {
    this.service.attach(this);
    this.sidecar = { ...this.sidecar, superseded: false };
    this.isSidecarSaved = replaceSidecar(this.fifo, this.sidecar);
  }

  reroute(changes: Partial<OutputRoute>): void {
    this.sidecar = { ...this.sidecar, ...changes };
    this.isSidecarSaved = replaceSidecar(this.fifo, this.sidecar);
    this.pump.closeSink();
    if (!this.ended) this.pump.start();
  }

  /** A full disk must not keep a service from starting, so a sidecar that could not be written is retried. */
  retrySidecar(): void {
    this.isSidecarSaved ||= replaceSidecar(this.fifo, this.sidecar);
  }

  close(): void {
    clearTimeout(this.expiryTimer);
    this.service.detach(this);
    this.pump.close();
  }

  openSink(): Sink {
    const sink = this.context.sinkFor(this.sidecar, this.fifo);
    return this.sidecar.terminal ? behindTerminal(sink) : sink;
  }

  onBytes(bytes: Buffer): void {
    if (!this.isFiltered) this.onUnfiltered(bytes);
    const logged = this.lineEnds?.push(bytes) ?? bytes;
    this.service.emit('logged', this, this.sidecar.stream, logged);
    this.context.onBytes(this, logged);
  }

  onWritten(): void {
    this.service.losses.wrote(this);
    this.retrySidecar();
  }

  onLost(count: number, reason: string): void {
    this.service.losses.lost(this, count, reason);
  }

  onEnded(): void {
    this.service.losses.forget(this);
    this.viewers.dismiss();
    this.lineEnds?.reset();
    const linger = this.sidecar.superseded ? 0 : LINGER_MS;
    this.expiryTimer ??= setTimeout(() => this.context.onExpired(this), linger).unref();
    this.context.onEnded(this);
  }

  private onUnfiltered(bytes: Buffer): void {
    this.viewers.show(bytes);
    this.service.emit('written', this, this.sidecar.stream, bytes);
  }
}
