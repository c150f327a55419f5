import {
  auditTime,
  catchError,
  combineLatest,
  filter,
  map,
  type Observable,
  scan,
  Subject,
  switchMap,
  tap,
  throwError,
  timer,
} from 'rxjs';
import type { TreeEvent } from '../../../model/events';
import type { Status } from '../../../query/status';
import { follow, get } from './api';
import { daemonNow } from './clock';
import { refetch } from './refetch';
import type { WireEvent } from './shapes';

const MOST_EVENTS = 3000;
/** A budget refills with no event to say so. */
const STATUS_PACE = { least: 200, most: 5000 };
const FRAME = 40;

export interface Live extends Status {
  readonly fetchedAt: number;
  /** Oldest first. */
  readonly events: readonly TreeEvent[];
}

const heard$ = new Subject<readonly TreeEvent[]>();
/** Each batch of events, as `followTree` hears it. */
export const news$ = heard$.pipe(filter((batch) => batch.length > 0));

export function followTree(): Observable<Live> {
  const events$ = follow<WireEvent>('events', { lines: String(MOST_EVENTS) }).pipe(
    map((batch) => batch.map((event) => ({ ...event, time: Date.parse(event.time) }))),
    tap((batch) => heard$.next(batch)),
    scan((kept: TreeEvent[], batch) => (batch.length > 0 ? [...kept, ...batch].slice(-MOST_EVENTS) : kept), []),
  );
  const status$ = refetch(get<Status>('status'), news$, STATUS_PACE).pipe(
    map((status) => ({ ...status, fetchedAt: daemonNow() })),
  );
  return combineLatest([status$, events$]).pipe(
    // An error would overtake the last events, which tell whether the daemon stopped its services.
    catchError((error: Error) => timer(FRAME).pipe(switchMap(() => throwError(() => error)))),
    auditTime(FRAME),
    map(([status, events]) => ({ ...status, events })),
  );
}
