import type * as Croner from 'croner';
import { digestOf } from '../util/digest';
import { memoize } from '../util/memoize';

/** When the clock runs or restarts a command. It has `schedule` or `restartAt`, and never both. */
export interface Timetable {
  /** A cron expression. It runs at those times, and not when its supervisor starts. */
  readonly schedule?: string;
  /** A cron expression. It is restarted at those times, if it runs. */
  readonly restartAt?: string;
  /** `restartAt` also starts it when it is down. */
  readonly restartIfDown?: true;
  /** An IANA name. Without it, the machine's zone counts. */
  readonly timezone?: string;
  /** A daemon also acts on what fell due before it began. */
  readonly catchUp?: true;
}

/** How far a service has got through its timetable. It is stored, and its times are epoch milliseconds. */
export interface Bookmark {
  /** The timetable that it belongs to. Absent while the service is kept down, when nothing falls due. */
  readonly of?: string;
  /** Every due time up to this one has been dealt with. */
  readonly after: number;
  /** The latest due time that was dealt with. It is never due again, whatever the clock does. */
  readonly last?: number;
}

/** Due times are whole seconds. */
const SECOND_MS = 1000;

const parsed = new Map<string, Croner.Cron>();
const nextDues = new WeakMap<Bookmark, number>();

export function hasTimetable({ schedule, restartAt }: Timetable): boolean {
  return (schedule ?? restartAt) !== undefined;
}

/** Tells one timetable from another, so that a changed one begins afresh. The store may hold no environment value. */
export function keyOf({ schedule, restartAt, timezone }: Timetable): string {
  return digestOf(JSON.stringify([schedule, restartAt, timezone]), 16);
}

/** The first due time that is later than `time`, or Infinity if there is none. It throws for a bad expression. */
export function dueAfter(timetable: Timetable, time: number): number {
  const cron = memoize(parsed, keyOf(timetable), () => parse(timetable));
  return cron.nextRun(new Date(time))?.getTime() ?? Infinity;
}

/** The first due time that has not been dealt with. It may be in the past. */
export function nextDue(timetable: Timetable, bookmark: Bookmark): number {
  let due = nextDues.get(bookmark);
  if (due === undefined) {
    due = dueAfter(timetable, bookmark.after);
    if (due === bookmark.last) due = dueAfter(timetable, due);
    nextDues.set(bookmark, due);
  }
  return due;
}

/** The latest due time from `first`, which is one, up to `now`. It halves the range, since years may lie between. */
export function latestDue(timetable: Timetable, first: number, now: number): number {
  if (dueAfter(timetable, first) > now) return first;
  let [latest, end] = [first, now];
  while (end - latest >= SECOND_MS) {
    const middle = Math.floor((latest + end) / 2);
    const due = dueAfter(timetable, middle);
    if (due <= end) latest = due;
    else end = middle;
  }
  return latest;
}

function parse({ schedule, restartAt = '', timezone }: Timetable): Croner.Cron {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- Most configs never need it, and policy cannot await.
  const { Cron } = require('croner') as typeof Croner;
  // As in cron, a time of day with no `*` in it is due once on the days when daylight saving skips or repeats it.
  const options = { timezone, mode: '5-or-6-parts', fixedTimeRule: 'no-wildcard', sloppyRanges: true } as const;
  return new Cron(schedule ?? restartAt, options);
}
