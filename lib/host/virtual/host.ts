import { defer, type Observable, of, Subject } from 'rxjs';
import type {
  Failure,
  Host,
  LaunchRequest,
  Overlap,
  ProcessId,
  Run,
  ScriptRequest,
  ScriptResult,
} from '../../model/host';
import type { Scripts } from '../../model/spec';
import type { DatedFile, Listing } from '../../model/watch';
import { VirtualClock } from './clock';
import { VirtualRun } from './run';

/** The only scripts that a virtual host knows how to run. */
export const VIRTUAL_SCRIPTS: Scripts = {
  start: ['start'],
  stop: ['stop'],
  status: ['status'],
  directory: '/',
  timeout: 60_000,
};

/** A simulated host: everything starts and stops at once, every probe passes, and nothing dies unless told to. */
export class VirtualHost implements Host {
  readonly runs = new Map<string, VirtualRun>();
  /** The status code of each script service that is not simply stopped. */
  readonly statuses = new Map<string, number>();
  /** The runs that those in `runs` were started beside. */
  readonly formers = new Map<string, VirtualRun>();
  private lastPid = 1;
  /** The simulated files by name. They belong to every fileset. */
  private readonly stamps = new Map<string, string>();
  private readonly fileEvents$ = new Subject<void>();
  private saves = 0;
  private newestFile?: DatedFile;

  constructor(readonly clock = new VirtualClock()) {}

  kill(path: string): void {
    this.statuses.delete(path);
    this.runs.get(path)?.end({ signal: 'KILL' });
  }

  save(name: string): void {
    this.stamps.set(name, String(++this.saves));
    this.newestFile = { name, time: this.clock.wall() };
    this.fileEvents$.next();
  }

  realPathOf(path: string): string {
    return path;
  }

  listFiles(): Observable<Listing | undefined> {
    return defer(() => of({ stamps: new Map(this.stamps), digest: String(this.saves), newestFile: this.newestFile }));
  }

  watchFiles(): Observable<void> {
    return this.fileEvents$;
  }

  launch({ path, fingerprint, overlaps }: LaunchRequest): Observable<Run | Failure> {
    return defer(() => {
      const process = { pid: ++this.lastPid, start: String(this.clock.now()), boot: 'virtual' };
      const run = new VirtualRun(path, process, this.clock.now(), fingerprint);
      run.exit$.subscribe(() => {
        const lived = this.clock.now() - run.startedAt;
        run.lifetime = () => lived;
      });
      const former = this.runs.get(path);
      if (overlaps && former) this.pair(former, run);
      this.runs.set(path, run);
      return of(run);
    });
  }

  preflight(): Failure | undefined {
    return undefined;
  }

  forgetAllBut(paths: readonly string[]): void {
    const kept = new Set(paths);
    for (const [path, run] of this.runs) if (run.released && !kept.has(path)) this.runs.delete(path);
  }

  recover(path: string, stored?: ProcessId): Run | undefined {
    const run = this.runs.get(path);
    if (run?.released) return undefined;
    return run?.process.pid === stored?.pid ? run : (this.formers.get(path) ?? run);
  }

  overlapOf(path: string): Overlap | undefined {
    const [former, replacement] = [this.formers.get(path), this.runs.get(path)];
    return former && replacement && { former, replacement };
  }

  execute({ path, argv: [verb] }: ScriptRequest): Observable<ScriptResult> {
    return defer(() => {
      if (verb === 'start') this.statuses.set(path, 0);
      if (verb === 'stop') this.statuses.delete(path);
      return of({ code: verb === 'status' ? (this.statuses.get(path) ?? 3) : 0, output: '' });
    });
  }

  awaitAction(): Observable<void> {
    return of(undefined);
  }

  match(): Observable<readonly ProcessId[]> {
    return of([]);
  }

  signal({ pid }: ProcessId, signal: string): void {
    for (const run of this.runs.values()) if (run.process.pid === pid) run.signal(signal);
  }

  probe(): Observable<Failure | undefined> {
    return of(undefined);
  }

  private pair(former: VirtualRun, replacement: VirtualRun): void {
    const { path } = former;
    this.formers.set(path, former);
    const keep = (run: VirtualRun) => (): void => {
      former.onRelease = replacement.onRelease = undefined;
      this.formers.delete(path);
      this.runs.set(path, run);
    };
    former.onRelease = keep(replacement);
    replacement.onRelease = keep(former);
  }
}
