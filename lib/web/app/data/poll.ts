import { defer, NEVER, type Observable, race, repeat, timer } from 'rxjs';

const MIN_PAUSE_MS = 2000;
/** A large answer takes the daemon a while, so we pause this many times as long as the request took. */
const PAUSE_FACTOR = 20;

interface Options {
  readonly maxPauseMs?: number;
  /** Whatever it emits ends a pause. */
  readonly changes$?: Observable<unknown>;
}

export function poll<Answer>(
  response$: Observable<Answer>,
  { maxPauseMs = 30_000, changes$ = NEVER }: Options = {},
): Observable<Answer> {
  let askedAt = 0;
  const pause = (): number =>
    Math.min(maxPauseMs, Math.max(MIN_PAUSE_MS, PAUSE_FACTOR * (performance.now() - askedAt)));
  return defer(() => {
    askedAt = performance.now();
    return response$;
  }).pipe(repeat({ delay: () => race(timer(pause()), changes$) }));
}
