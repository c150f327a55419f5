import { isatty } from 'node:tty';
import {
  combineLatest,
  concatMap,
  distinctUntilChanged,
  fromEvent,
  lastValueFrom,
  merge,
  type Observable,
  startWith,
  takeUntil,
  timer,
} from 'rxjs';
import type { Status } from '../../query/status';
import { escapeControls } from '../../util/format';
import { drawStatus } from '../render/status-tree';
import { complain, printRaw } from '../render/terminal';
import type { Target } from '../target';
import { FullScreen } from './screen';
import { type StatusUpdate, statusUpdates } from './status-stream';

const SECOND_MS = 1000;

/** Runs `status --watch` until a signal or a key ends it. */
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
  // A growing uptime is no change.
  const withoutUptime = (update: StatusUpdate): string =>
    JSON.stringify(update, (key, value: unknown) => (key === 'uptime' ? null : value));
  const printed$ = updates$.pipe(
    distinctUntilChanged((one, other) => one === other, withoutUptime),
    concatMap(async (update) => {
      if ('error' in update) complain([update.error]);
      else await printRaw(asJson ? [JSON.stringify(update)] : [...drawStatus(update), '']);
    }),
    takeUntil(end$),
  );
  await lastValueFrom(printed$, { defaultValue: undefined });
}
