import { closeSync, existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { defer, NEVER, type Observable } from 'rxjs';
import type { Pattern } from '../model/argv';
import type { Capture, ChildStdio, Chunk, FileOwner, LogScans, StdinWriteResult } from '../model/capture';
import type { OutputSpec, Stream } from '../model/output-spec';
import { attempt } from '../util/attempt';
import { codeOf, messageOf } from '../util/errors';
import { openDirectly, openStdio } from './pipes/child-stdio';
import type { PoolOptions } from './pipes/fifo-pool';
import type { Pipe } from './pipes/pipe';
import { PipeRegistry } from './pipes/registry';
import { StdinPipes } from './pipes/stdin';
import { linesOf } from './read/last-lines';
import { realNameOf } from './real-name';
import { changesInPlace, logFileOf, type OutputRoute, routesOf } from './route';
import type { ServiceOutput } from './service-output';
import { flushConsole } from './sinks/console';
import { emptyLog } from './sinks/log-file';
import type { SinkOptions } from './sinks/sink-for-route';

export type CaptureOptions = Required<PoolOptions & SinkOptions>;

/** The `Capture` that gives each service's stdout, stderr and stdin a FIFO. */
export class PipeCapture implements Capture {
  readonly scanning: LogScans;
  private readonly pipes: PipeRegistry;
  private readonly stdin = new StdinPipes(() => this.pipes.pool.folder);
  private readyPatterns: ReadonlyMap<string, Pattern> = new Map();
  private closing?: Promise<void>;

  constructor(private readonly options: CaptureOptions) {
    this.pipes = new PipeRegistry(options);
    this.scanning = this.pipes.scanning;
  }

  expect(services: number): void {
    this.pipes.pool.expected = services;
  }

  open(path: string, output: OutputSpec, owner?: FileOwner, pipesStdin = false): ChildStdio {
    const stdio = this.openOutput(path, output, owner);
    if (!pipesStdin) return stdio;
    try {
      const stdin = this.stdin.open(path, owner);
      const close = (): void => {
        closeSync(stdin);
        stdio.close();
      };
      return { ...stdio, stdin, close };
    } catch (error) {
      this.options.log('error', `${path}: its stdin is /dev/null, for want of a pipe: ${messageOf(error)}`);
      return stdio;
    }
  }

  writeStdin(path: string, bytes: Buffer): StdinWriteResult {
    return this.closing ? 'no_pipe' : this.stdin.write(path, bytes);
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

  setOutputs(outputs: ReadonlyMap<string, OutputSpec>): void {
    if (this.closing) return;
    for (const pipe of this.pipes.all) {
      const output = outputs.get(pipe.sidecar.path);
      const changes = output && changesInPlace(pipe.sidecar, output, this.options.logDirectory);
      if (changes) pipe.reroute(changes);
    }
  }

  setReadyPatterns(patterns: ReadonlyMap<string, Pattern>): void {
    const dropped = [...this.readyPatterns.keys()].filter((path) => !patterns.has(path));
    if (!this.closing) for (const path of dropped) this.pipes.service(path).ready.stopLooking();
    this.readyPatterns = patterns;
  }

  expectReadyLine(path: string, runId: string): void {
    const pattern = this.readyPatterns.get(path);
    if (pattern) this.pipes.service(path).ready.lookFor(runId, pattern);
  }

  awaitLine(path: string, runId: string, pattern: Pattern): Observable<void> {
    return defer(() => (this.closing ? NEVER : this.drain(path).ready.awaitLine(runId, pattern)));
  }

  lastLines(path: string, count: number): string[] {
    return count > 0 ? linesOf(this.drain(path).ring.text()).slice(-count) : [];
  }

  drain(path: string): ServiceOutput<Pipe> {
    const service = this.pipes.service(path);
    for (const { pump } of service.pipes) pump.drain();
    return service;
  }

  reinstate(path: string, fifos: readonly string[]): void {
    if (this.closing) return;
    const service = this.drain(path);
    const isFormer = ({ fifo }: Pipe): boolean => fifos.includes(this.pipes.pool.realNameOf(fifo));
    const former = [...this.pipes.all].filter(({ sidecar }) => sidecar.path === path && sidecar.superseded);
    for (const pipe of service.pipes.filter((each) => !isFormer(each))) {
      if (pipe.ended) this.pipes.discard(pipe);
      else pipe.supersede();
    }
    for (const pipe of former.filter(isFormer)) pipe.reinstate();
    this.beginRun(path, []);
  }

  retire(path: string): void {
    this.drain(path);
    this.stdin.remove(path);
  }

  forgetAllBut(digests: ReadonlySet<string>): void {
    if (!this.closing) this.pipes.forgetAllBut(digests);
  }

  lostBytes(path: string): number {
    return this.pipes.service(path).ring.lost;
  }

  reopen(): void {
    this.pipes.reopen();
  }

  close(): Promise<void> {
    this.stdin.close();
    return (this.closing ??= this.pipes.close().then(flushConsole));
  }

  private beginRun(path: string, reused: readonly Pipe[]): void {
    const { ring, ready } = this.pipes.service(path);
    ring.beginRun();
    ready.beginRun();
    this.pipes.scanning.beginRun(path, reused);
  }

  private openOutput(path: string, output: OutputSpec, owner?: FileOwner): ChildStdio {
    if (this.closing) throw new Error('cannot capture its output: the supervisor is shutting down');
    const routes = routesOf(path, output, this.options.logDirectory);
    const service = this.drain(path);
    if (service.pipes.length === 0) routes.flatMap(({ target, copy }) => [target, copy]).forEach(makeLinkedFolder);
    const reusable = new Map<OutputRoute, Pipe>();
    for (const pipe of service.pipes) {
      const route = routes.find((each) => isDeepStrictEqual({ superseded: false, ...each }, pipe.sidecar));
      if (!pipe.ended) pipe.supersede();
      else if (route && existsSync(pipe.fifo)) reusable.set(route, pipe);
      else this.pipes.discard(pipe);
    }
    this.beginRun(path, [...reusable.values()]);
    try {
      const stdio = openStdio(routes, (route) => (reusable.get(route) ?? this.pipes.make(route)).openForChild(owner));
      return { fifos: service.pipes.map(({ fifo }) => this.pipes.pool.realNameOf(fifo)), ...stdio };
    } catch (error) {
      if (codeOf(error) === 'EMFILE' || codeOf(error) === 'ENFILE') {
        throw new Error('cannot capture its output: too many open files');
      }
      this.options.log('error', `${path}: its output is neither rotated nor watched: ${messageOf(error)}`);
      return openStdio(routes, openDirectly);
    }
  }
}

/** Only a service's first run makes the folder that a dangling link names. Later, it may have been deleted on purpose. */
function makeLinkedFolder(target: OutputRoute['copy']): void {
  if (target?.kind !== 'file' || existsSync(dirname(target.file))) return;
  attempt(() => mkdirSync(realNameOf(dirname(target.file)), { recursive: true }));
}
