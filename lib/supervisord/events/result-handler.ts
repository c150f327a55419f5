import { catchError, defer, map, type Observable, of, throwError, timeout } from 'rxjs';
import { messageOf } from '../../util/errors';
import type { Clock } from '../../model/host';
import type { PluginFunction } from '../plugin';
import { type Delivery, MONITOR_QUERY } from './event';
import { quote } from './protocol';

/** The listener gets no other event meanwhile. */
const PATIENCE = 30_000;

/** Emits once: why the result is no good, or nothing when it is. */
export function objectionTo(
  result: Buffer,
  delivery: Delivery,
  handler: PluginFunction | undefined,
  clock: Clock,
): Observable<string | undefined> {
  if (!handler) {
    const text = result.toString();
    const isGood = delivery.name === MONITOR_QUERY ? text !== 'FAIL' : text === 'OK';
    return of(isGood ? undefined : `it answered ${quote(result)}`);
  }
  const tooSlow = (): Observable<never> => throwError(() => new Error(`it gave no verdict in ${PATIENCE / 1000} s`));
  return defer(() => Promise.resolve(handler({ ...delivery }, Buffer.from(result)))).pipe(
    timeout({ first: PATIENCE, scheduler: clock, with: tooSlow }),
    map((verdict) => (verdict === false ? `its result handler rejected ${quote(result)}` : undefined)),
    catchError((error) => of(`its result handler failed: ${messageOf(error)}`)),
  );
}
