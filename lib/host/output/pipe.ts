import { filterFor } from './filter';
import type { Owner, Sidecar } from './pipe-folder';
import { openForChild, writeSidecar } from './pipe-folder';
import { Pump } from './pump';
import type { OpenReader } from './reader';
import { filteringReader } from './reader';
import type { Route } from './route';
import type { ServiceOutput } from './service-output';
import type { Sink } from './sink';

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
export class Pipe {
  readonly pump: Pump;
  private saved = true;
  private lingering?: NodeJS.Timeout;

  constructor(
    readonly fifo: string,
    public sidecar: Sidecar,
    private readonly service: ServiceOutput<Pipe>,
    context: PipeContext,
  ) {
    const { stream } = sidecar;
    const filter = filterFor(sidecar, (message) => service.tell('captured', this, stream, message));
    const onWritten = (bytes: Buffer): void => service.tell('written', this, stream, bytes);
    const openReader = filter ? filteringReader(filter, onWritten) : context.openReader;
    this.pump = new Pump(fifo, openReader, () => context.sinkFor(sidecar), {
      saw: (bytes) => {
        if (!filter) onWritten(bytes);
        service.tell('logged', this, stream, bytes);
        service.saw(this, bytes);
        context.saw(this, bytes);
      },
      lost: (count, reason) => service.losses.lost(this, count, reason),
      wrote: () => {
        service.losses.wrote(this);
        this.saveIfOwed();
      },
      ended: () => {
        service.losses.forget(this);
        this.lingering ??= setTimeout(() => context.expired(this), this.sidecar.superseded ? 0 : LINGER).unref();
        context.ended(this);
      },
    });
    if (!sidecar.superseded) service.pipes.add(this);
  }

  get ended(): boolean {
    return this.lingering !== undefined;
  }

  openOutlet(owner?: Owner): number {
    const outlet = openForChild(this.fifo, owner);
    this.lingering = void clearTimeout(this.lingering);
    this.pump.start();
    return outlet;
  }

  supersede(): void {
    this.service.pipes.delete(this);
    this.sidecar = { ...this.sidecar, superseded: true };
    this.save();
  }

  save(): void {
    this.saved = writeSidecar(this.fifo, this.sidecar);
  }

  /** A full disk must not keep a service from starting, so its sidecar may come late. */
  saveIfOwed(): void {
    if (!this.saved) this.save();
  }

  close(): void {
    clearTimeout(this.lingering);
    this.service.pipes.delete(this);
    this.pump.close();
  }
}
