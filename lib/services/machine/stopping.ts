import type { Cause } from '../../model/events';
import type { Exit } from '../../model/host';
import { isHeld, stopped } from '../../model/intent';
import { parentOf } from '../../model/spec-tree';
import { announce, type Draft, enter, intend, rest } from './draft';
import { forgetFailures, noteExit } from './failing';
import { failedRollout, isOver, mustBeDown } from './restart-policy';
import { launch, startAfresh } from './starting';
import type { Failed, Finding, FindingOf, Goal, OperationOf } from './types';

// The way down: from whatever was found to nothing left of it.

/** Stops what is alive, and cleans up what is not. */
export function stop(draft: Draft, goal: Goal, finding: Finding): void {
  const { node } = draft;
  const { cause } = goal;
  if (finding.is === 'up' || finding.is === 'dirty') {
    const process = finding.is === 'up' ? finding.run?.process : undefined;
    // One that has ended for good keeps that state while its process is stopped.
    if (!isOver(draft) || !process) enter(draft, { state: 'stopping', cause, process });
    if (node.state !== 'stopping') announce(draft, 'stopping', cause);
  }
  draft.work = { doing: 'stop', goal, found: finding.is, wasDirty: node.state === 'dirty' };
}

/** It has no run, and may have a hook. */
export function stopAbsent(draft: Draft, goal: Goal, finding: FindingOf<'absent'>): void {
  if (finding.hasHook) stop(draft, goal, finding);
  else finishStop(draft, goal, 'absent');
}

/** Nothing of it is left. `found` is what there was when the stop began. */
export function finishStop(draft: Draft, goal: Goal, found: Finding['is'], exit?: Exit): void {
  if (exit) noteExit(draft, exit);
  const { node } = draft;
  const { cause } = goal;
  const wasCutShort = node.state === 'stopping';
  if (wasCutShort || found === 'up')
    announce(draft, 'stopped', cause, exit && { exit: { code: exit.code, signal: exit.signal } });

  // A restart from above is a new beginning for one that has failed, unless its supervisor has ended over that.
  const staysFailed = failedRollout(node) || (draft.rules.significant && !isHeld(node.intent));
  const beginsAnew = goal.to === 'stop' && node.state === 'failed' && !staysFailed;
  if (isOver(draft) && !beginsAnew) {
    if (node.process) draft.node = { ...node, process: undefined };
  } else if (wasCutShort && isTakenAlong(draft, cause)) {
    enter(draft, { state: 'exited', cause });
  } else if (node.state !== 'stopped' || (goal.to === 'stop' && isHeld(node.intent))) {
    enter(draft, { state: 'stopped', cause });
  }
  if (beginsAnew) forgetFailures(draft);
  if (goal.to === 'start') startAfresh(draft, goal);
  else afterStop(draft, goal);
}

export function failToStop(draft: Draft, { goal, found, wasDirty }: OperationOf<'stop'>, failed: Failed): void {
  const cause = { kind: 'stop_failed', path: draft.spec.path, reason: failed.reason } as const;
  const isExternal = draft.rules.runs === 'external';
  // A process that outlives KILL is reported once, though every cycle tries again.
  if (!wasDirty || isExternal) announce(draft, 'failed', cause, { output: failed.output });
  enter(draft, { state: 'dirty', cause, process: draft.node.process });
  // Its status never said that it runs, so a start makes no second copy.
  if (goal.to === 'start' && found === 'dirty' && !mustBeDown(draft, goal)) launch(draft, goal);
  else afterStop(draft, goal);
}

function afterStop(draft: Draft, goal: Goal): void {
  const { intent } = draft.node;
  if (goal.to === 'stop') {
    intend(draft, stopped(intent));
    draft.work = { doing: 'await_start' };
  } else {
    // The start has had its try, and the next cycle makes another.
    if (intent.want !== 'stop') intend(draft, { ...intent, want: 'run' });
    rest(draft);
  }
}

/**
 * As in OTP, a temporary child that its supervisor's strategy stops for a sibling's fault does not come back. Nor does an
 * added one that any supervisor above it stops for a fault, since it is to run once.
 */
function isTakenAlong({ spec: { path, addedBy }, rules }: Draft, cause: Cause): boolean {
  if (rules.restartPolicy !== 'temporary' || !('fault' in cause)) return false;
  if ('path' in cause.fault && cause.fault.path === path) return false;
  if (addedBy === 'add') return cause.kind === 'strategy' || cause.kind === 'gave_up' || cause.kind === 'isolated';
  return cause.kind === 'strategy' && cause.path === parentOf(path);
}
