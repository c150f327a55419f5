import { defer, mergeMap, type Observable, repeat, timer } from 'rxjs';
import type { Clock } from '../../model/host';
import { lineOf, type Notice } from './event';

/** In seconds. */
export const TICK_PERIODS = [5, 60, 3600];

/** A notice whenever the wall clock enters another stretch of `period` seconds since the epoch. */
export function ticksOf(period: number, clock: Clock): Observable<Notice> {
  const length = period * 1000;
  const stretch = (): number => Math.floor(clock.wall() / length) * period;
  return defer(() => {
    const before = stretch();
    return timer(length - (clock.wall() % length), clock).pipe(
      mergeMap(() => {
        // The timer does not go by the wall clock, which may have been set meanwhile.
        const when = stretch();
        return when === before ? [] : [{ name: `TICK_${period}`, payload: lineOf({ when }) }];
      }),
    );
  }).pipe(repeat());
}
