import {
  catchError,
  defer,
  firstValueFrom,
  fromEvent,
  map,
  type Observable,
  of,
  shareReplay,
  takeUntil,
  tap,
} from 'rxjs';
import { check } from '../../query/check';
import type { Runtime } from '../../runtime/runtime';

/** How long a result is reused, unless the tree emits an event. */
const CACHE_MS = 1000;

/** Answers /readyz by `check`. The route needs no password, so callers share one check and its result is cached. */
export class Readiness {
  private ready$?: Observable<boolean>;
  /** Unset while a check is under way. */
  private checkedAt?: number;
  private hasNewEvents = false;

  constructor(private readonly runtime: Runtime) {
    runtime.events$.subscribe(() => (this.hasNewEvents = true));
  }

  /** A caller that disconnects is unsubscribed, so callers cannot pile up behind a slow check. */
  async isReady(signal: AbortSignal): Promise<boolean> {
    if (this.runtime.stopped || signal.aborted) return false;
    const ready$ = this.latest().pipe(takeUntil(fromEvent(signal, 'abort')));
    return (await firstValueFrom(ready$, { defaultValue: false })) && !this.runtime.stopped;
  }

  private latest(): Observable<boolean> {
    const { runtime, checkedAt } = this;
    const isStale = checkedAt !== undefined && (this.hasNewEvents || runtime.host.clock.now() - checkedAt >= CACHE_MS);
    if (this.ready$ && !isStale) return this.ready$;
    this.checkedAt = undefined;
    this.hasNewEvents = false;
    return (this.ready$ = defer(() => check(runtime.snapshot(), undefined)).pipe(
      map(({ ready }) => ready === true),
      catchError(() => of(false)),
      tap(() => (this.checkedAt = runtime.host.clock.now())),
      shareReplay(1),
    ));
  }
}
