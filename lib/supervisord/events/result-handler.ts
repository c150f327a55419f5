import { catchError, defer, map, type Observable, of, throwError, timeout } from 'rxjs';
import type { Clock } from '../../model/host';
import { messageOf } from '../../util/errors';
import type { PluginFunction } from '../plugin';
import { type Delivery, MONITOR_QUERY } from './event';
import { quote } from './protocol';

/** The listener gets no other event while its handler runs, so the wait must be bounded. */
const HANDLER_TIMEOUT_MS = 30_000;

/** Emits once: the reason why a listener's result is rejected, or undefined if it is accepted. */
export function checkResult(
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
  const tooSlow = (): Observable<never> =>
    throwError(() => new Error(`it gave no verdict in ${HANDLER_TIMEOUT_MS / 1000} s`));
  return defer(() => Promise.resolve(handler({ ...delivery }, Buffer.from(result)))).pipe(
    timeout({ first: HANDLER_TIMEOUT_MS, scheduler: clock, with: tooSlow }),
    map((returned) => (returned === false ? `its result handler rejected ${quote(result)}` : undefined)),
    catchError((error) => of(`its result handler failed: ${messageOf(error)}`)),
  );
}
