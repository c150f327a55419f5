import { defer, mergeMap, type Observable, repeat, timer } from 'rxjs';
import type { Clock } from '../../model/host';
import { lineOf, type SupervisordEvent } from './event';

export const TICK_SECONDS = [5, 60, 3600];

/** Emits a TICK event whenever the wall clock passes a multiple of `period` seconds since the epoch. */
export function ticksOf(period: number, clock: Clock): Observable<SupervisordEvent> {
  const length = period * 1000;
  const lastTick = (): number => Math.floor(clock.wall() / length) * period;
  return defer(() => {
    const before = lastTick();
    return timer(length - (clock.wall() % length), clock).pipe(
      mergeMap(() => {
        // The timer is monotonic, and the wall clock may have been set meanwhile.
        const when = lastTick();
        return when === before ? [] : [{ name: `TICK_${period}`, payload: lineOf({ when }) }];
      }),
    );
  }).pipe(repeat());
}
