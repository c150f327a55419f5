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
import { messageOf } from '../../util/errors';
import type { Status } from '../../query/status';
import type { Target } from '../target';

export type Sight = Status | { readonly trouble: string };

/** Between two looks, so that a cascade costs a few and not one for each event. */
const PAUSE = 100;
const RECONNECT = 1000;
/** For what makes no event: a window that ages, or anything at all with no daemon. */
const ROUND = 5000;

/** The tree now, and then whenever it may have changed. Only the first look throws, as for a mistyped path. */
export async function sightsOf(target: Target, fetchStatus: () => Promise<Status>): Promise<Observable<Sight>> {
  const first = await fetchStatus();
  const news$ = defer(() => eventStreamFrom(target.locator.find().socket)).pipe(
    catchError(() => EMPTY),
    repeat({ delay: RECONNECT }),
  );
  const look = async (): Promise<Sight> => {
    try {
      return await fetchStatus();
    } catch (error) {
      return { trouble: messageOf(error).replaceAll('\n', '; ') };
    }
  };
  const looked$ = new Subject<void>();
  return merge(news$, interval(ROUND)).pipe(
    // News that comes during a look earns one more, and no queue of them.
    throttle(() => looked$.pipe(concatMap(() => timer(PAUSE))), { leading: true, trailing: true }),
    concatMap(look),
    tap(() => looked$.next()),
    startWith(first),
  );
}
