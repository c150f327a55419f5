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

interface Pace {
  /** Between one answer and the next question, however much changes. */
  readonly least: number;
  /** And however little. */
  readonly most: number;
}

/** Fetches at once, and again after changes: one question at a time, and always one after the last change. */
export function refetch<Answer>(
  answer$: Observable<Answer>,
  changes$: Observable<unknown>,
  { least, most }: Pace,
): Observable<Answer> {
  return defer(() => {
    const isStale$ = new BehaviorSubject(false);
    const due$ = timer(least).pipe(switchMap(() => merge(isStale$.pipe(filter(Boolean)), timer(most - least))));
    const noting$ = changes$.pipe(
      tap(() => isStale$.next(true)),
      ignoreElements(),
    );
    const asking$ = defer(() => {
      isStale$.next(false);
      return answer$;
    });
    return merge(noting$, asking$.pipe(repeat({ delay: () => due$ })));
  });
}
