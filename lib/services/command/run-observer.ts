import { filter, map, merge, type Observable, of, race } from 'rxjs';
import { STARTUP } from '../../model/events';
import type { Exit, Host, Run } from '../../model/host';
import type { NodeState } from '../../model/node-state';
import type { Exited, Failed, Followed, Results } from '../machine/types';
import { endOf } from './detached';
import { awaitReady, firstHealthCheck, hasHealthChecks, healthFailure } from './probes';
import { factsOf, failed } from './run-facts';
import type { RunSource } from './run-source';

/** Tells what becomes of a run: whether it gets ready, fails a probe or ends. It does nothing to the run. */
export class RunObserver<Spec> {
  constructor(
    private readonly source: RunSource<Spec>,
    private readonly host: Host,
  ) {}

  readiness(spec: Spec, run: Run, grace: number): Observable<Exclude<Results['await_ready'], Followed>> {
    const probes = this.source.probesOf(spec);
    const graceEnds = run.startedAt + grace;
    if (!probes.ready && graceEnds <= this.host.clock.now()) return of({ type: 'ready' });
    const ready$ = awaitReady(run, graceEnds, probes, this.host).pipe(
      map((reason) => (reason === undefined ? ({ type: 'ready' } as const) : failed(run, reason))),
    );
    return race(this.exited(spec, run), ready$);
  }

  firstCheck(spec: Spec, run: Run): Observable<Exclude<Results['monitor'], Followed>> {
    const health$ = firstHealthCheck(run, this.source.probesOf(spec), this.host).pipe(
      map((reason) => (reason === undefined ? ({ type: 'healthy' } as const) : failed(run, reason))),
    );
    return merge(this.exited(spec, run), health$);
  }

  fault(spec: Spec, run: Run): Observable<Exited | Failed> {
    const probes = this.source.probesOf(spec);
    // Most services have nothing else to monitor, and each stream is held for as long as they run.
    if (!hasHealthChecks(probes)) return this.exited(spec, run);
    const unhealthy$ = healthFailure(run, probes, this.host).pipe(map((reason) => failed(run, reason)));
    return merge(this.exited(spec, run), unhealthy$);
  }

  ended(spec: Spec, run: Run, exit: Exit): Pick<Exited, 'run' | 'exit'> {
    return { run: factsOf(run), exit: endOf(run, exit, this.source.stopOf(spec, STARTUP)) };
  }

  exited(spec: Spec, run: Run): Observable<Exited> {
    return run.exit$.pipe(map((exit) => ({ type: 'exited', ...this.ended(spec, run, exit) })));
  }
}

/** A main process other than the one that the node names comes ahead of any other result. */
export function unlessFollowed<Result>(
  run: Run,
  { process }: NodeState,
  result$: Observable<Result>,
): Observable<Result | Followed> {
  if (!run.followed$) return result$;
  const followed$ = run.followed$.pipe(
    filter(({ pid, start }) => pid !== process?.pid || start !== process.start),
    map((): Followed => ({ type: 'followed', run: factsOf(run) })),
  );
  return race(followed$, result$);
}
