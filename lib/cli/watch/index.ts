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
import { printable } from '../../util/format';
import type { Status } from '../../query/status';
import { drawStatus } from '../render/status-tree';
import type { Target } from '../target';
import { complain, printRaw } from '../render/terminal';
import { Screen } from './screen';
import { type Sight, sightsOf } from './status-stream';

const SECOND = 1000;

/** `status --watch`. It goes on until it is told to end. */
export async function watchStatus(target: Target, fetchStatus: () => Promise<Status>): Promise<number> {
  const end$ = merge(...['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => fromEvent(process, signal)));
  const sights$ = await sightsOf(target, fetchStatus);
  const { json } = target.flags;
  const hasScreen = !json && isatty(1) && process.env.TERM !== 'dumb';
  await (hasScreen ? show(sights$, end$) : list(sights$, end$, json === true));
  return 0;
}

async function show(sights$: Observable<Sight>, end$: Observable<unknown>): Promise<void> {
  const screen = new Screen();
  try {
    const redraw$ = merge(timer(SECOND, SECOND), screen.moved$).pipe(startWith(undefined));
    await combineLatest([sights$, redraw$])
      .pipe(takeUntil(merge(end$, screen.quit$)))
      .forEach(([sight]) =>
        screen.draw('trouble' in sight ? [printable(sight.trouble)] : drawStatus(atPresent(sight))),
      );
  } finally {
    screen.close();
  }
}

function atPresent({ daemon, nodes }: Status): Status {
  const secondsSince = (since: string): number => Math.max(0, Math.floor((Date.now() - Date.parse(since)) / SECOND));
  return {
    daemon,
    nodes: nodes.map((node) =>
      node.uptime === null || !node.since ? node : { ...node, uptime: secondsSince(node.since) },
    ),
  };
}

async function list(sights$: Observable<Sight>, end$: Observable<unknown>, asJson: boolean): Promise<void> {
  // A growing uptime is no change.
  const essenceOf = (sight: Sight): string =>
    JSON.stringify(sight, (key, value: unknown) => (key === 'uptime' ? null : value));
  const printed$ = sights$.pipe(
    distinctUntilChanged((one, other) => one === other, essenceOf),
    concatMap(async (sight) => {
      if ('trouble' in sight) complain([sight.trouble]);
      else await printRaw(asJson ? [JSON.stringify(sight)] : [...drawStatus(sight), '']);
    }),
    takeUntil(end$),
  );
  await lastValueFrom(printed$, { defaultValue: undefined });
}
