import { isatty } from 'node:tty';
import {
  catchError,
  combineLatest,
  concatMap,
  defer,
  distinctUntilChanged,
  EMPTY,
  fromEvent,
  interval,
  lastValueFrom,
  merge,
  type Observable,
  repeat,
  startWith,
  Subject,
  takeUntil,
  tap,
  throttle,
  timer,
} from 'rxjs';
import { eventStreamFrom } from '../../api/client/event-stream';
import type { Status } from '../../query/status';
import { messageOf } from '../../util/errors';
import { escapeControls } from '../../util/format';
import { drawStatus } from '../render/status-tree';
import { complain, printRaw } from '../render/terminal';
import type { Target } from '../target';
import { FullScreen } from './screen';

type StatusUpdate = Status | { readonly error: string };

/** The pause between fetches, so that a burst of events costs only a few. */
const PAUSE_MS = 100;
const RECONNECT_MS = 1000;
/** Polling catches changes that make no event: a window that ages, or anything at all with no daemon. */
const POLL_MS = 5000;
const SECOND_MS = 1000;
/** If these fields counted, every poll would find a change. */
const EVER_CHANGING = ['uptime', 'cpu_seconds', 'memory_bytes'];

export async function watchStatus(target: Target, fetchStatus: () => Promise<Status>): Promise<number> {
  const end$ = merge(...['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => fromEvent(process, signal)));
  const updates$ = await statusUpdates(target, fetchStatus);
  const { json } = target.flags;
  const hasScreen = !json && isatty(1) && process.env.TERM !== 'dumb';
  await (hasScreen ? show(updates$, end$) : list(updates$, end$, json === true));
  return 0;
}

async function show(updates$: Observable<StatusUpdate>, end$: Observable<unknown>): Promise<void> {
  const screen = new FullScreen();
  try {
    const redraw$ = merge(timer(SECOND_MS, SECOND_MS), screen.moved$).pipe(startWith(undefined));
    await combineLatest([updates$, redraw$])
      .pipe(takeUntil(merge(end$, screen.quit$)))
      .forEach(([update]) =>
        screen.draw('error' in update ? [escapeControls(update.error)] : drawStatus(withCurrentUptimes(update))),
      );
  } finally {
    screen.close();
  }
}

function withCurrentUptimes({ daemon, nodes }: Status): Status {
  const secondsSince = (since: string): number => Math.max(0, Math.floor((Date.now() - Date.parse(since)) / SECOND_MS));
  return {
    daemon,
    nodes: nodes.map((node) =>
      node.uptime === null || !node.since ? node : { ...node, uptime: secondsSince(node.since) },
    ),
  };
}

async function list(updates$: Observable<StatusUpdate>, end$: Observable<unknown>, asJson: boolean): Promise<void> {
  const withoutFigures = (update: StatusUpdate): string =>
    JSON.stringify(update, (key, value: unknown) => (EVER_CHANGING.includes(key) ? null : value));
  const printed$ = updates$.pipe(
    distinctUntilChanged((one, other) => one === other, withoutFigures),
    concatMap(async (update) => {
      if ('error' in update) complain([update.error]);
      else await printRaw(asJson ? [JSON.stringify(update)] : [...drawStatus(update), '']);
    }),
    takeUntil(end$),
  );
  await lastValueFrom(printed$, { defaultValue: undefined });
}

/** Emits the status now, and whenever it may have changed. Only the first fetch throws, as for a mistyped path. */
async function statusUpdates(target: Target, fetchStatus: () => Promise<Status>): Promise<Observable<StatusUpdate>> {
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
