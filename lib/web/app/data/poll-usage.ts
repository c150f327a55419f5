import { defer, map, type Observable, repeat, timer } from 'rxjs';
import { get } from './api';
import type { UsageResponse } from './api-types';
import { type UsageHistory, NO_HISTORY, withUsage } from './usage-history';

const MIN_PAUSE_MS = 2000;
/** Measuring a large tree takes the daemon a while, so we pause this many times as long as the request took. */
const PAUSE_FACTOR = 20;
const MAX_PAUSE_MS = 30_000;

/** The daemon keeps no history, so the plots begin when the page is opened. */
export function pollUsage(): Observable<UsageHistory> {
  let history = NO_HISTORY;
  let askedAt = 0;
  const pause = (): number =>
    Math.min(MAX_PAUSE_MS, Math.max(MIN_PAUSE_MS, PAUSE_FACTOR * (performance.now() - askedAt)));
  return defer(() => {
    askedAt = performance.now();
    return get<UsageResponse>('usage');
  }).pipe(
    map((usage) => (history = withUsage(history, usage))),
    repeat({ delay: () => timer(pause()) }),
  );
}
