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
import { Refusal } from './api';

const RETRY = 2000;

/** The last value stays through an error, until the next value clears the error. */
export interface Feed<Value> {
  readonly value?: Value;
  readonly error?: Error;
}

const retries$ = new Subject<void>();

export function retryNow(): void {
  retries$.next();
}

/** Subscribes while the tab can be seen, and again after a failure. New `inputs` begin a new, empty feed. */
export function useFeed<Value>(open: () => Observable<Value>, inputs: Inputs): Feed<Value> {
  const source$ = useMemo(open, inputs);
  const [latest, setLatest] = useState<Feed<Value> & { source$?: Observable<Value> }>({});
  useEffect(() => {
    let value: Value | undefined;
    const lasting$ = source$.pipe(
      tap({
        next: (next) => setLatest({ source$, value: (value = next) }),
        error: (error: Error) => setLatest({ source$, value, error }),
      }),
      retry({ delay: (error) => merge(retries$, error instanceof Refusal ? NEVER : timer(RETRY)) }),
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
export function onceSettled<Value>(source$: Observable<Value>): Observable<Value> {
  return timer(120).pipe(switchMap(() => source$));
}
