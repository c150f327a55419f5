import { existsSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { Observable } from 'rxjs';
import { codeOf, messageOf } from '../util/errors';
import type { Capture, Chunk, StdinWriteResult, ChildStdio, FileOwner, LogScans } from '../model/capture';
import type { OutputSpec, Stream } from '../model/spec';
import { flushConsole } from './sinks/console';
import { Inputs } from './pipes/stdin';
import { linesOf } from './read/last-lines';
import { emptyLog } from './sinks/log-file';
import { openDirectly, outletsOf, withStdin } from './pipes/child-stdio';
import type { Pipe } from './pipes/pipe';
import { Pipes } from './pipes/registry';
import type { PoolOptions } from './pipes/fifo-pool';
import { realNameOf } from './real-name';
import { logFileOf, type Route, routesOf } from './route';
import type { ServiceOutput } from './service-output';
import type { SinkOptions } from './sinks/sink-for-route';

/** Children's output and input, service by service. */
export class PipeCapture implements Capture {
  readonly scanning: LogScans;
  private readonly pipes: Pipes;
  private readonly inputs = new Inputs(() => this.pipes.pool.folder);
  private closing?: Promise<void>;

  constructor(private readonly options: PoolOptions & SinkOptions) {
    this.pipes = new Pipes(options);
    this.scanning = this.pipes.scanning;
  }

  expect(services: number): void {
    this.pipes.pool.expected = services;
  }

  open(path: string, output: OutputSpec, owner?: FileOwner, pipesStdin = false): ChildStdio {
    const outlets = this.openOutlets(path, output, owner);
    if (!pipesStdin) return outlets;
    try {
      return withStdin(outlets, this.inputs.open(path, owner));
    } catch (error) {
      this.options.log?.('error', `${path}: its stdin is /dev/null, for want of a pipe: ${messageOf(error)}`);
      return outlets;
    }
  }

  writeStdin(path: string, bytes: Buffer): StdinWriteResult {
    return this.closing ? 'no_pipe' : this.inputs.feed(path, bytes);
  }

  bytes(path: string, unfiltered = false): Observable<Chunk> {
    return this.pipes.service(path).watch(unfiltered ? 'written' : 'logged');
  }

  captured(path: string): Observable<Chunk> {
    return this.pipes.service(path).watch('captured');
  }

  clear(path: string, stream: Stream, output: OutputSpec): void {
    this.drain(path);
    const file = logFileOf(path, output, stream, this.options.logDirectory);
    if (file !== undefined) emptyLog(realNameOf(file));
  }

  text(path: string, replay: boolean): Observable<string> {
    return new Observable((subscriber) => {
      const service = replay ? this.drained(path) : this.pipes.service(path);
      const past = replay ? service.tail.text() : '';
      const live = service.text().subscribe(subscriber);
      if (past) subscriber.next(past);
      return live;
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
    return this.pipes.service(path).tail.lost;
  }

  reopen(): void {
    this.pipes.reopen();
  }

  close(): Promise<void> {
    this.inputs.close();
    return (this.closing ??= this.pipes.letGo().then(flushConsole));
  }

  private openOutlets(path: string, output: OutputSpec, owner?: FileOwner): ChildStdio {
    if (this.closing) throw new Error('cannot capture its output: the supervisor is shutting down');
    const routes = routesOf(path, output, this.options.logDirectory);
    const service = this.drained(path);
    const reusable = new Map<Route, Pipe>();
    for (const pipe of service.pipes) {
      const route = routes.find((each) => isDeepStrictEqual({ superseded: false, ...each }, pipe.sidecar));
      if (!pipe.ended) pipe.supersede();
      else if (route && existsSync(pipe.fifo)) reusable.set(route, pipe);
      else this.pipes.discard(pipe);
    }
    service.tail.beginRun();
    this.pipes.scanning.beginRun(path, [...reusable.values()]);
    try {
      const outlets = outletsOf(routes, (route) => (reusable.get(route) ?? this.pipes.make(route)).openOutlet(owner));
      return { fifos: service.pipes.map(({ fifo }) => this.pipes.pool.realNameOf(fifo)), ...outlets };
    } catch (error) {
      if (codeOf(error) === 'EMFILE' || codeOf(error) === 'ENFILE') {
        throw new Error('cannot capture its output: too many open files');
      }
      this.options.log?.('error', `${path}: its output is neither rotated nor watched: ${messageOf(error)}`);
      return outletsOf(routes, openDirectly);
    }
  }

  private drained(path: string): ServiceOutput<Pipe> {
    const service = this.pipes.service(path);
    for (const { pump } of service.pipes) pump.drain();
    return service;
  }
}
