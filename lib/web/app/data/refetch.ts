import {
  BehaviorSubject,
  defer,
  filter,
  ignoreElements,
  merge,
  type Observable,
  repeat,
  switchMap,
  tap,
  timer,
} from 'rxjs';

interface Pause {
  /** The pause between a response and the next request when something has changed. */
  readonly minMs: number;
  /** The pause when nothing has changed. */
  readonly maxMs: number;
}

/** Fetches at once and again after changes. Requests never overlap, and one always follows the last change. */
export function refetch<Answer>(
  response$: Observable<Answer>,
  changes$: Observable<unknown>,
  { minMs, maxMs }: Pause,
): Observable<Answer> {
  return defer(() => {
    const isStale$ = new BehaviorSubject(false);
    const due$ = timer(minMs).pipe(switchMap(() => merge(isStale$.pipe(filter(Boolean)), timer(maxMs - minMs))));
    const markStale$ = changes$.pipe(
      tap(() => isStale$.next(true)),
      ignoreElements(),
    );
    const fetch$ = defer(() => {
      isStale$.next(false);
      return response$;
    });
    return merge(markStale$, fetch$.pipe(repeat({ delay: () => due$ })));
  });
}
