import type { Cause } from '../../model/events';
import { starterOf, wasStarted } from '../../model/intent';
import type { Review } from '../../model/node';
import { isUp } from '../../model/node-state';
import type { Time } from '../../model/time';
import { hasTimetable, keyOf, latestDue, nextDue } from '../../model/timetable';
import { announce, type Draft, intend, remember, rest } from './draft';
import { forgetEnd } from './failing';
import { isOver, mustBeDown } from './restart-policy';
import { adopt } from './starting';
import type { FindingOf, Goal, Service } from './types';

// What a service does when a time of its `schedule` or `restart_at` comes. The step that decides what to do about a due
// time also moves the bookmark past it. Both are stored together, so no crash can repeat the decision or lose it.

/** A clock that is set back by more than this was wrong, and is not waited for. cron draws the same line. */
const LONGEST_STEP_BACK_MS = 3 * 3_600_000;

/** Timers stand still during a suspend and know nothing of a step of the clock, so the clock is read this often. */
const LONGEST_SLEEP_MS = 60_000;

/** A daemon keeps time from its first review on. Any other process does so only for a cycle. */
export function beginToKeepTime(draft: Draft, { role, reason }: Review): void {
  if (draft.keepsTime || (role !== 'daemon' && reason !== 'cycle')) return;
  draft.keepsTime = role;
  const due = role === 'daemon' && !draft.rules.catchUp ? passedDue(draft) : undefined;
  if (due !== undefined) skip(draft, due, 'no daemon was running then, and catch_up is not set');
}

/** Follows every step. A time that comes while the service is changing, or its supervisor is down, stays due. */
export function keepTime(draft: Draft): void {
  if (!hasTimetable(draft.rules)) return;
  placeBookmark(draft);
  const due = draft.keepsTime && isSettled(draft) ? passedDue(draft) : undefined;
  if (due === undefined) return;
  if (draft.rules.schedule === undefined) onRestartDue(draft, due);
  else if (isUp(draft.node.state) || draft.node.state === 'dirty') skip(draft, due, 'its last run was still going on');
  else askForRun(draft, due);
}

/** What is kept for a timetable must not outlast it, or it would count again if the key came back. */
export function forgetTimetable(draft: Draft): void {
  if (!hasTimetable(draft.rules)) remember(draft, { bookmark: undefined });
  if (draft.rules.schedule === undefined) remember(draft, { failure: undefined });
}

/** Other machines have dealt with its due times up to `doneUpTo`, and their clocks may be ahead of ours. */
export function takeOverTimetable(draft: Draft, doneUpTo: number | undefined): void {
  const { rules, time } = draft;
  if (doneUpTo === undefined || rules.schedule === undefined) return;
  const after = rules.catchUp ? doneUpTo : Math.max(doneUpTo, time.wall);
  remember(draft, { bookmark: { of: keyOf(rules), after, last: doneUpTo }, failure: undefined });
}

/** How long a daemon may sleep before it must look at the clock. All services wake at the same moment of a minute. */
export function sleepOf(service: Service, wall: number): number | undefined {
  const due = service.keepsTime === 'daemon' ? comingDue(service) : undefined;
  if (due === undefined) return undefined;
  return Math.min(due > wall ? due - wall : Infinity, LONGEST_SLEEP_MS - (wall % LONGEST_SLEEP_MS));
}

/** It was inspected for its `restart_at`. Nothing healthy is stopped for what cannot start. */
export function restartIfAble(draft: Draft, goal: Goal, finding: FindingOf<'up'>): void {
  const { cause } = goal;
  if (cause.kind !== 'due') return adopt(draft, goal, finding);
  if (finding.obstacle !== undefined) {
    skip(draft, cause.due, `it could not start again: ${finding.obstacle}`);
    return adopt(draft, goal, finding);
  }
  markDone(draft, cause.due);
  intend(draft, { want: 'restart', by: starterOf(draft.node.intent), cause });
  rest(draft);
}

function onRestartDue(draft: Draft, due: number): void {
  const { node, rules, spec } = draft;
  // One that came up after the time has no need of the restart.
  if (node.state === 'running' && (node.since ?? 0) < due) {
    const cause: Cause = { kind: 'due', path: spec.path, due, restart: true };
    draft.work = { doing: 'inspect', goal: { to: 'renew', cause, verify: false }, preflight: true };
  } else if (rules.restartIfDown && (isOver(draft) || node.state === 'stopped')) {
    askForRun(draft, due);
  } else {
    markDone(draft, due);
  }
}

/** Its supervisor starts it as it would any child that is down, which is no adjustment. */
function askForRun(draft: Draft, due: number): void {
  const { rules, spec } = draft;
  const cause: Cause = { kind: 'due', path: spec.path, due, ...(rules.restartAt !== undefined && { restart: true }) };
  markDone(draft, due);
  forgetEnd(draft);
  intend(draft, { want: 'start', by: 'timetable', cause });
  rest(draft);
}

function skip(draft: Draft, due: number, reason: string): void {
  markDone(draft, due);
  announce(draft, 'skipped', { kind: 'skipped', path: draft.spec.path, due, reason });
}

function markDone(draft: Draft, due: number): void {
  remember(draft, { bookmark: { of: keyOf(draft.rules), after: due, last: due } });
}

/** Nothing is due from before a timetable was in force, or from while the service was kept down. */
function placeBookmark(draft: Draft): void {
  const { node, rules, time } = draft;
  const { bookmark } = node;
  const of = mustBeDown(draft) ? undefined : keyOf(rules);
  const isNew = bookmark?.of !== of && wasStarted(node.intent);
  const wasClockWrong = bookmark !== undefined && bookmark.after - time.wall > LONGEST_STEP_BACK_MS;
  if (isNew || wasClockWrong) remember(draft, { bookmark: { of, after: time.wall, last: bookmark?.last } });
}

/** Whether its state is known, and nothing is about to change it. */
function isSettled({ node, work }: Service): boolean {
  const isIdle = work.doing === 'nothing' || (work.doing === 'monitor' && !work.checkFirst);
  return node.intent.want === 'run' && (isIdle || work.doing === 'await_ready');
}

function comingDue({ node: { bookmark }, rules }: Service): number | undefined {
  return bookmark?.of !== undefined && bookmark.of === keyOf(rules) ? nextDue(rules, bookmark) : undefined;
}

/** However many due times have passed, they count as one, which is the latest. */
function passedDue(service: Service & { readonly time: Time }): number | undefined {
  const first = comingDue(service);
  const { wall } = service.time;
  return first !== undefined && first <= wall ? latestDue(service.rules, first, wall) : undefined;
}
