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

/** How long a verdict stands, unless the tree has news. */
const FRESH = 1000;

/** The verdict of `check`. Anyone may ask for it, so they share one at a time, and it is not soon repeated. */
export class Readiness {
  private verdict$?: Observable<boolean>;
  /** Unset while a check is under way. */
  private reachedAt?: number;
  private hasNews = false;

  constructor(private readonly runtime: Runtime) {
    runtime.events$.subscribe(() => (this.hasNews = true));
  }

  /** Nothing of a caller that has left is kept, however long the check takes. */
  async isReady(signal: AbortSignal): Promise<boolean> {
    if (this.runtime.stopped || signal.aborted) return false;
    const verdict$ = this.latest().pipe(takeUntil(fromEvent(signal, 'abort')));
    return (await firstValueFrom(verdict$, { defaultValue: false })) && !this.runtime.stopped;
  }

  private latest(): Observable<boolean> {
    const { runtime, reachedAt } = this;
    const isStale = reachedAt !== undefined && (this.hasNews || runtime.host.clock.now() - reachedAt >= FRESH);
    if (this.verdict$ && !isStale) return this.verdict$;
    this.reachedAt = undefined;
    this.hasNews = false;
    return (this.verdict$ = defer(() => check(runtime.snapshot(), undefined)).pipe(
      map(({ ok }) => ok),
      catchError(() => of(false)),
      tap(() => (this.reachedAt = runtime.host.clock.now())),
      shareReplay(1),
    ));
  }
}
