import { defer, map, type Observable, repeat, timer } from 'rxjs';
import { get } from './api';
import { type History, NO_HISTORY, withReading } from './history';
import type { UsageReading } from './shapes';

const SHORTEST_PAUSE = 2000;
/** Measuring a large tree takes the daemon a while, so it rests this many times as long. */
const REST = 20;
const LONGEST_PAUSE = 30_000;

/** The daemon keeps no history, so the plots begin when the page is opened. */
export function followUsage(): Observable<History> {
  let history = NO_HISTORY;
  let askedAt = 0;
  const pause = (): number => Math.min(LONGEST_PAUSE, Math.max(SHORTEST_PAUSE, REST * (performance.now() - askedAt)));
  return defer(() => {
    askedAt = performance.now();
    return get<UsageReading>('usage');
  }).pipe(
    map((reading) => (history = withReading(history, reading))),
    repeat({ delay: () => timer(pause()) }),
  );
}
