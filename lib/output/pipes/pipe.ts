import type { FileOwner } from '../../model/capture';
import { filterFor } from './filter';
import type { Sidecar } from './fifo-files';
import { openForChild, replaceSidecar, writeSidecar } from './fifo-files';
import { Pump, type PumpOwner } from './pump';
import type { OpenReader } from './reader';
import { filteringReader } from './reader';
import type { Route } from '../route';
import type { ServiceOutput } from '../service-output';
import type { Sink } from '../sinks/sink';

export interface PipeContext {
  readonly openReader: OpenReader;
  sinkFor(route: Route): Sink;
  saw(pipe: Pipe, bytes: Buffer): void;
  ended(pipe: Pipe): void;
  /** It has had no writer for so long that no restart is coming. */
  expired(pipe: Pipe): void;
}

// A little more than the longest backoff by default.
const LINGER = 35_000;

/** A FIFO in the service of one stream. It is used again by the next run, unless a leftover still holds it. */
export class Pipe implements PumpOwner {
  readonly pump: Pump;
  private readonly isFiltered: boolean;
  private saved = true;
  private lingering?: NodeJS.Timeout;

  constructor(
    readonly fifo: string,
    public sidecar: Sidecar,
    private readonly service: ServiceOutput<Pipe>,
    private readonly context: PipeContext,
  ) {
    const { stream } = sidecar;
    const filter = filterFor(sidecar, (message) => service.tell('captured', this, stream, message));
    const filtering = filter && filteringReader(filter, (bytes) => service.tell('written', this, stream, bytes));
    this.isFiltered = filtering !== undefined;
    this.pump = new Pump(fifo, filtering ?? context.openReader, this);
    if (!sidecar.superseded) service.attach(this);
  }

  get ended(): boolean {
    return this.lingering !== undefined;
  }

  openOutlet(owner?: FileOwner): number {
    try {
      const outlet = openForChild(this.fifo, owner);
      this.lingering = void clearTimeout(this.lingering);
      this.pump.start();
      return outlet;
    } catch (error) {
      this.ranDry();
      throw error;
    }
  }

  /** Before its first writer. No kill can leave half a sidecar beside a pipe in use, so this needs no draft. */
  label(): void {
    this.saved = writeSidecar(this.fifo, this.sidecar);
  }

  supersede(): void {
    this.service.detach(this);
    this.sidecar = { ...this.sidecar, superseded: true };
    this.saved = replaceSidecar(this.fifo, this.sidecar);
  }

  /** A full disk must not keep a service from starting, so its sidecar may come late. */
  saveIfOwed(): void {
    this.saved ||= replaceSidecar(this.fifo, this.sidecar);
  }

  close(): void {
    clearTimeout(this.lingering);
    this.service.detach(this);
    this.pump.close();
  }

  openSink(): Sink {
    return this.context.sinkFor(this.sidecar);
  }

  saw(bytes: Buffer): void {
    const { stream } = this.sidecar;
    if (!this.isFiltered) this.service.tell('written', this, stream, bytes);
    this.service.tell('logged', this, stream, bytes);
    this.context.saw(this, bytes);
  }

  wrote(): void {
    this.service.losses.wrote(this);
    this.saveIfOwed();
  }

  lost(count: number, reason: string): void {
    this.service.losses.lost(this, count, reason);
  }

  ranDry(): void {
    this.service.losses.forget(this);
    this.lingering ??= setTimeout(() => this.context.expired(this), this.sidecar.superseded ? 0 : LINGER).unref();
    this.context.ended(this);
  }
}
