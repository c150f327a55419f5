import {
  catchError,
  concatMap,
  defer,
  EMPTY,
  interval,
  merge,
  type Observable,
  repeat,
  startWith,
  Subject,
  tap,
  throttle,
  timer,
} from 'rxjs';
import { eventStreamFrom } from '../../api/client/event-stream';
import type { Status } from '../../query/status';
import { messageOf } from '../../util/errors';
import type { Target } from '../target';

export type StatusUpdate = Status | { readonly error: string };

/** The pause between fetches, so that a burst of events costs only a few. */
const PAUSE_MS = 100;
const RECONNECT_MS = 1000;
/** Polling catches changes that make no event: a window that ages, or anything at all with no daemon. */
const POLL_MS = 5000;

/** Emits the status now, and whenever it may have changed. Only the first fetch throws, as for a mistyped path. */
export async function statusUpdates(
  target: Target,
  fetchStatus: () => Promise<Status>,
): Promise<Observable<StatusUpdate>> {
  const first = await fetchStatus();
  const events$ = defer(() => eventStreamFrom(target.locator.find().socket)).pipe(
    catchError(() => EMPTY),
    repeat({ delay: RECONNECT_MS }),
  );
  const fetchUpdate = (): Promise<StatusUpdate> =>
    fetchStatus().catch((error: unknown) => ({ error: messageOf(error).replaceAll('\n', '; ') }));
  const fetched$ = new Subject<void>();
  return merge(events$, interval(POLL_MS)).pipe(
    // Any number of events during a fetch cause one more fetch.
    throttle(() => fetched$.pipe(concatMap(() => timer(PAUSE_MS))), { leading: true, trailing: true }),
    concatMap(fetchUpdate),
    tap(() => fetched$.next()),
    startWith(first),
  );
}
