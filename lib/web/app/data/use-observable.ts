import { type Inputs, useEffect, useMemo, useState } from 'preact/hooks';
import {
  EMPTY,
  fromEvent,
  merge,
  NEVER,
  type Observable,
  retry,
  startWith,
  Subject,
  switchMap,
  tap,
  timer,
} from 'rxjs';
import { RefusedError } from './api';

const RETRY_DELAY_MS = 2000;

/** The last value stays through an error, until the next value clears the error. */
export interface Observed<Value> {
  readonly value?: Value;
  readonly error?: Error;
}

const retries$ = new Subject<void>();

export function retryNow(): void {
  retries$.next();
}

/** Subscribes while the tab is visible, and retries after an error. New `inputs` discard the value and resubscribe. */
export function useObservable<Value>(open: () => Observable<Value>, inputs: Inputs): Observed<Value> {
  const source$ = useMemo(open, inputs);
  const [latest, setLatest] = useState<Observed<Value> & { source$?: Observable<Value> }>({});
  useEffect(() => {
    let value: Value | undefined;
    const lasting$ = source$.pipe(
      tap({
        next: (next) => setLatest({ source$, value: (value = next) }),
        error: (error: Error) => setLatest({ source$, value, error }),
      }),
      retry({ delay: (error) => merge(retries$, error instanceof RefusedError ? NEVER : timer(RETRY_DELAY_MS)) }),
    );
    const subscription = fromEvent(document, 'visibilitychange')
      .pipe(
        startWith(undefined),
        switchMap(() => (document.hidden ? EMPTY : lasting$)),
      )
      .subscribe();
    return () => subscription.unsubscribe();
  }, [source$]);
  return latest.source$ === source$ ? latest : {};
}

/** Waits a moment first, so that a held arrow key does not ask the daemon about every row that it passes. */
export function debounced<Value>(source$: Observable<Value>): Observable<Value> {
  return timer(120).pipe(switchMap(() => source$));
}
