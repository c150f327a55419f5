import { existsSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Observable } from 'rxjs';
import { codeOf, messageOf } from '../../model/errors';
import type { Capture, Chunk, Feeding, Outlets } from '../../model/output';
import type { OutputSpec, Stream } from '../../model/spec';
import { demandHeadroom } from '../descriptors';
import { flushConsole } from './console';
import { Inputs } from './inputs';
import { linesOf } from './last-lines';
import { emptyLog } from './log-file';
import { LogFiles, realNameOf } from './log-files';
import { openDirectly, outletsOf, withStdin } from './outlets';
import { Pipe, type PipeContext } from './pipe';
import type { Owner, Sidecar } from './pipe-folder';
import { readSidecar, removeFifo, unclaimed } from './pipe-folder';
import type { PoolOptions } from './pool';
import { Pool } from './pool';
import type { Route } from './route';
import { logFileOf, routesOf } from './route';
import { Scanning } from './scanning';
import { ServiceOutput } from './service-output';
import { PATIENCE } from './sink';
import type { SinkOptions } from './sinks';
import { sinkFor } from './sinks';

export class PipeCapture implements Capture {
  /** Called whenever a pipe loses its last writer. */
  onEnded?: () => void;
  readonly scanning: Scanning;
  private readonly pipes = new Set<Pipe>();
  private readonly services = new Map<string, ServiceOutput<Pipe>>();
  private readonly files: LogFiles;
  private readonly pool: Pool;
  private readonly inputs = new Inputs(() => this.pool.folder);
  private readonly context: PipeContext;
  private closing?: Promise<void>;

  constructor(private readonly options: PoolOptions & SinkOptions) {
    this.files = new LogFiles((level, message) => options.log?.(level, message));
    this.pool = new Pool(
      options,
      () => new Map([...this.pipes].map(({ fifo, pump }) => [fifo, pump.reader.descriptor])),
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
    return [...this.pipes].every(({ ended }) => ended);
  }

  open(path: string, output: OutputSpec, owner?: Owner, pipesStdin = false): Outlets {
    const outlets = this.openOutlets(path, output, owner);
    if (!pipesStdin) return outlets;
    try {
      return withStdin(outlets, this.inputs.open(path, owner));
    } catch (error) {
      this.options.log?.('error', `${path}: its stdin is /dev/null, for want of a pipe: ${messageOf(error)}`);
      return outlets;
    }
  }

  feed(path: string, bytes: Buffer): Feeding {
    return this.closing ? 'no_pipe' : this.inputs.feed(path, bytes);
  }

  bytes(path: string, unfiltered = false): Observable<Chunk> {
    return this.service(path).watch(unfiltered ? 'written' : 'logged');
  }

  captured(path: string): Observable<Chunk> {
    return this.service(path).watch('captured');
  }

  clear(path: string, stream: Stream, output: OutputSpec): void {
    this.drain(path);
    const file = logFileOf(path, output, stream, this.options.logDirectory);
    if (file !== undefined) emptyLog(realNameOf(file));
  }

  text(path: string, replay: boolean): Observable<string> {
    return new Observable((subscriber) => {
      const service = replay ? this.drained(path) : this.service(path);
      const past = replay ? service.tail.text() : '';
      const tap = (text: string): void => subscriber.next(text);
      service.taps.add(tap);
      if (past) tap(past);
      return () => service.taps.delete(tap);
    });
  }

  lastLines(path: string, count: number): string[] {
    return count > 0 ? linesOf(this.drained(path).tail.text()).slice(-count) : [];
  }

  drain(path: string): void {
    this.drained(path);
  }

  retire(path: string): void {
    this.drain(path);
    this.inputs.remove(path);
  }

  lostBytes(path: string): number {
    return this.service(path).tail.lost;
  }

  reopen(): void {
    for (const { pump } of this.pipes) pump.closeSink();
    for (const { pump, ended } of this.pipes) if (!ended) pump.start();
  }

  stopCompressing(): Promise<void> {
    return this.files.abandonCompressing();
  }

  close(): Promise<void> {
    return (this.closing ??= this.letGo());
  }

  private openOutlets(path: string, output: OutputSpec, owner?: Owner): Outlets {
    if (this.closing) throw new Error('cannot capture its output: the supervisor is shutting down');
    const routes = routesOf(path, output, this.options.logDirectory);
    const service = this.drained(path);
    const reusable = new Map<Route, Pipe>();
    for (const pipe of [...service.pipes]) {
      const route = routes.find((each) => isDeepStrictEqual({ ...each, superseded: false }, pipe.sidecar));
      if (!pipe.ended) pipe.supersede();
      else if (route && existsSync(pipe.fifo)) reusable.set(route, pipe);
      else this.discard(pipe);
    }
    service.tail.beginRun();
    this.scanning.beginRun(path, [...reusable.values()]);
    try {
      return outletsOf(routes, (route) => (reusable.get(route) ?? this.newPipe(route)).openOutlet(owner));
    } catch (error) {
      if (codeOf(error) === 'EMFILE' || codeOf(error) === 'ENFILE') {
        throw new Error('cannot capture its output: too many open files');
      }
      this.options.log?.('error', `${path}: its output is neither rotated nor watched: ${messageOf(error)}`);
      return outletsOf(routes, openDirectly);
    }
  }

  private async letGo(): Promise<void> {
    const pipes = (): Pipe[] => [...this.pipes];
    // A running service's bytes can stay in its pipe for the keeper. Those of one that has ended wait a while here.
    const isFinishing = ({ ended, pump }: Pipe): boolean => !ended && !pump.reader.hasWriters();
    this.inputs.close();
    this.scanning.stopReporting();
    for (const { pump } of pipes()) {
      pump.reader.stopHolding?.();
      pump.drain();
    }
    const deadline = performance.now() + 5 * PATIENCE;
    while (pipes().some(isFinishing) && performance.now() < deadline) await delay(2);
    for (const pipe of pipes()) {
      if (isFinishing(pipe) || pipe.pump.reader.holdsBytes()) pipe.pump.drain(true);
      pipe.saveIfOwed();
    }
    const { idle } = this;
    this.scanning.close(pipes().filter(({ ended }) => !ended));
    for (const pipe of pipes()) pipe.close();
    this.pipes.clear();
    for (const { losses } of this.services.values()) losses.reportTotal('so far');
    if (idle) {
      await this.files.finishCompressing();
      await this.pool.remove();
    } else {
      await this.stopCompressing();
      this.pool.handOver();
    }
    await flushConsole();
  }

  private adopt(fifos: readonly string[]): void {
    const unlabelled: Pipe[] = [];
    for (const fifo of fifos) {
      const sidecar = readSidecar(fifo);
      try {
        const pipe = this.add(fifo, sidecar ?? unclaimed(this.options.logDirectory));
        if (sidecar) pipe.pump.start();
        else unlabelled.push(pipe);
      } catch (error) {
        this.options.log?.('error', `cannot read the output of ${sidecar?.path ?? fifo}: ${messageOf(error)}`);
      }
    }
    // Only now, when it is known who shares a file.
    for (const { pump } of this.pipes) pump.drain();
    for (const pipe of unlabelled.filter(({ ended }) => ended)) {
      this.forget(pipe);
      this.pool.giveBack(pipe.fifo);
    }
  }

  private newPipe(route: Route): Pipe {
    demandHeadroom();
    const fifo = this.pool.take();
    try {
      const pipe = this.add(fifo, { ...route, superseded: false });
      pipe.save();
      pipe.pump.drain();
      return pipe;
    } catch (error) {
      this.pool.giveBack(fifo);
      throw error;
    }
  }

  private add(fifo: string, sidecar: Sidecar): Pipe {
    const pipe = new Pipe(fifo, sidecar, this.service(sidecar.path), this.context);
    this.pipes.add(pipe);
    return pipe;
  }

  private forget(pipe: Pipe): void {
    this.pipes.delete(pipe);
    this.scanning.forget(pipe.fifo);
    pipe.close();
  }

  private discard(pipe: Pipe): void {
    this.forget(pipe);
    removeFifo(pipe.fifo);
  }

  private drained(path: string): ServiceOutput<Pipe> {
    const service = this.service(path);
    for (const { pump } of service.pipes) pump.drain();
    return service;
  }

  private service(path: string): ServiceOutput<Pipe> {
    const service =
      this.services.get(path) ?? new ServiceOutput<Pipe>(path, this.options.pipeDirectory, this.options.log);
    this.services.set(path, service);
    return service;
  }
}
