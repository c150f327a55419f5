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
import type { NodeStatus } from '../../../query/status';
import { daemonNow, follow, get } from './api';
import type { StatusResponse, WireEvent } from './api-types';
import { refetch } from './refetch';

const MAX_EVENTS = 3000;
/** The status is polled even without events, since a budget refills silently. */
const STATUS_PAUSE = { minMs: 200, maxMs: 5000 };
const FRAME_MS = 40;

export interface LiveStatus extends StatusResponse {
  readonly fetchedAt: number;
  /** Oldest first. */
  readonly events: readonly TreeEvent[];
}

const batches$ = new Subject<readonly TreeEvent[]>();
export const eventBatches$ = batches$.pipe(filter((batch) => batch.length > 0));

export function followTree(): Observable<LiveStatus> {
  const events$ = follow<WireEvent>('events', { lines: String(MAX_EVENTS) }).pipe(
    map((batch) => batch.map((event) => ({ ...event, time: Date.parse(event.time) }))),
    tap((batch) => batches$.next(batch)),
    scan((kept: TreeEvent[], batch) => (batch.length > 0 ? [...kept, ...batch].slice(-MAX_EVENTS) : kept), []),
  );
  const status$ = refetch(get<StatusResponse>('status'), eventBatches$, STATUS_PAUSE).pipe(
    map((status) => ({ ...status, fetchedAt: daemonNow() })),
  );
  return combineLatest([status$, events$]).pipe(
    // The error is delayed, or `auditTime` would drop the last events, which tell whether the services were stopped.
    catchError((error: Error) => timer(FRAME_MS).pipe(switchMap(() => throwError(() => error)))),
    auditTime(FRAME_MS),
    map(([status, events]) => ({ ...status, events })),
  );
}

/** Applies the last stop events to the nodes, since a daemon that stops is gone before it can give another status. */
export function lastKnown(nodes: readonly NodeStatus[], events: readonly TreeEvent[]): NodeStatus[] {
  const latest = new Map(events.map((event) => [event.path, event]));
  return nodes.map((node) => {
    const event = latest.get(node.path);
    if (event?.type !== 'stopped' || (node.since !== null && event.time < Date.parse(node.since))) return node;
    return { ...node, state: 'stopped', pid: null, since: new Date(event.time).toISOString() };
  });
}

export function isAllDown(nodes: readonly NodeStatus[]): boolean {
  return nodes.every(({ type, state }) => type === 'supervisor' || state === 'stopped' || state === 'exited');
}
