import { type Cause, isFault, isRestart } from '../../model/events';
import { wanting } from '../../model/intent';
import { isUp } from '../../model/node-state';
import { askForStart, type Draft, enter, intend, rest } from './draft';
import { restartIfAble } from './due-times';
import { end, fail, faultOf, noteExit, reportDeath } from './failing';
import {
  awaitsOperator,
  failureOfNewConfig,
  fateOf,
  isNamed,
  isOutdated,
  isOver,
  isSpent,
  mustBeDown,
} from './restart-policy';
import { isOverlapDue, replace } from './overlap';
import { adopt, awaitReady, follow, launch, recordLaunch } from './starting';
import { failToStop, stop, stopAbsent } from './stopping';
import type { Finding, FindingOf, Goal } from './types';

// Every command begins with an inspection, so a command that follows our own crash is like any other.

type Row = { readonly [Is in Finding['is']]: (draft: Draft, goal: Goal, finding: FindingOf<Is>) => void };

const REVIEW: Row = { up: reviewUp, ended: reviewEnded, dirty: reviewDirty, absent: reviewAbsent };

/** What is done next, by what was asked and what was found. */
const ON_FINDING: Record<Goal['to'], Row> = {
  start: { up: adoptOrReplace, ended: cleanUp, dirty: stop, absent: nothingToStop },
  stop: { up: stopOrStandBy, ended: cleanUp, dirty: stop, absent: nothingToStop },
  review: REVIEW,
  resume: REVIEW,
  renew: { ...REVIEW, up: restartIfAble },
};

export function onFinding(draft: Draft, goal: Goal, found: Finding): void {
  const { node, spec } = draft;
  const obstacle = found.is === 'up' && isOutdated(draft) ? failureOfNewConfig(draft) : undefined;
  const finding = obstacle === undefined ? found : { ...found, obstacle };
  const run = 'run' in finding ? finding.run : undefined;
  // We were killed, or told to stop, between the launch and its result.
  if (node.launching && run) recordLaunch(draft, node.cause, run);
  else if (run) follow(draft, run);
  if (finding.is === 'ended') noteExit(draft, finding.exit, run);

  const canBeReplaced = finding.is !== 'up' || finding.obstacle === undefined;
  if (goal.to === 'review' && isUp(node.state) && isOutdated(draft) && canBeReplaced) {
    draft.work = {
      doing: 'await_decision',
      fault: { kind: 'config', path: spec.path, change: 'changed' },
      live: false,
    };
  } else {
    (ON_FINDING[goal.to][finding.is] as (draft: Draft, goal: Goal, finding: Finding) => void)(draft, goal, finding);
  }
}

export function restartsInPlace(draft: Draft, cause: Cause): boolean {
  return draft.rules.restartsInPlace === true && isNamed(draft, cause) && isRestart(cause);
}

function stopOrStandBy(draft: Draft, goal: Goal, finding: FindingOf<'up'>): void {
  if (isOverlapDue(draft) && !finding.mustGoFirst) draft.work = { doing: 'stand_by', goal };
  else stop(draft, goal, finding);
}

function adoptOrReplace(draft: Draft, goal: Goal, finding: FindingOf<'up'>): void {
  const { run, obstacle } = finding;
  const isRestartDue = draft.node.intent.want === 'restart';
  const isStale = obstacle === undefined && (run ? isOutdated(draft, run) : outlivedItsScripts(draft));
  if (isStale && !isRestartDue && draft.rules.overlap)
    intend(draft, wanting(draft.node.intent, 'restart', { kind: 'config', path: draft.spec.path, change: 'changed' }));
  if (mustBeDown(draft, goal)) stop(draft, goal, finding);
  else if (isOverlapDue(draft) && !finding.mustGoFirst) replace(draft, goal);
  else if (isRestartDue && restartsInPlace(draft, goal.cause)) launch(draft, goal, true);
  else if (isRestartDue || isStale || isSpent(draft, run)) stop(draft, goal, finding);
  else adopt(draft, goal, finding);
}

/** It ended while nobody was watching. A job that is done must not run again, unless that is what was asked for. */
function cleanUp(draft: Draft, goal: Goal, finding: FindingOf<'ended'>): void {
  const fault = faultOf(draft, finding);
  const isDone = fault.kind === 'exit' && fateOf(draft.rules, draft.node, fault) === 'exited';
  const isCurrent = !isSpent(draft, finding.run) && !isOutdated(draft, finding.run);
  if (isDone && isCurrent && !asksForNewRun(draft, goal)) end(draft, 'exited', fault);
  stop(draft, goal, finding);
}

function asksForNewRun(draft: Draft, { to, cause }: Goal): boolean {
  if (draft.rules.awaitsRun || cause.kind === 'files' || (cause.kind === 'due' && cause.restart)) return true;
  return cause.kind === 'operator' && (isRestart(cause) || (to === 'start' && isNamed(draft, cause)));
}

function nothingToStop(draft: Draft, goal: Goal, finding: FindingOf<'absent'>): void {
  const isOperatorsWord = goal.cause.kind === 'operator' && !isRestart(goal.cause);
  if (outlivedItsScripts(draft) && !isOperatorsWord) {
    const cure = `make sure that it has gone, then run "start ${draft.spec.path}"`;
    const reason = `its former scripts could not stop it, and its new ones do not find it; ${cure}`;
    return failToStop(draft, { doing: 'stop', goal, found: 'absent', wasDirty: true }, { type: 'failed', reason });
  }
  // A launch that never happened is simply made now.
  if (draft.node.launching && goal.to === 'start' && !mustBeDown(draft, goal)) launch(draft, goal);
  else stopAbsent(draft, goal, finding);
}

/** The scripts that started it failed to stop it, and have been replaced by others that may not see it. */
function outlivedItsScripts(draft: Draft): boolean {
  const { rules, node } = draft;
  return rules.runs === 'external' && node.state === 'dirty' && node.cause.kind === 'stop_failed' && isOutdated(draft);
}

function reviewUp(draft: Draft, goal: Goal, finding: FindingOf<'up'>): void {
  if (isSpent(draft, finding.run)) return reviewLeftovers(draft, goal, finding);
  if (!mustBeDown(draft)) return adopt(draft, goal, finding);
  const fault: Cause = { kind: 'found', path: draft.spec.path, state: 'running' };
  enter(draft, { state: 'running', cause: fault, process: finding.run?.process });
  reportDeath(draft, fault, false);
}

function reviewEnded(draft: Draft, goal: Goal, finding: FindingOf<'ended'>): void {
  if (isSpent(draft, finding.run)) reviewLeftovers(draft, goal, finding);
  else fail(draft, faultOf(draft, finding), finding, false);
}

function reviewLeftovers(draft: Draft, goal: Goal, finding: Finding): void {
  if (isOver(draft) || mustBeDown(draft)) stop(draft, goal, finding);
  else reviewDown(draft);
}

function reviewDirty(draft: Draft, _goal: Goal, { reason }: FindingOf<'dirty'>): void {
  const fault = { kind: 'found', path: draft.spec.path, state: 'dirty', reason } as const;
  enter(draft, { state: 'dirty', cause: fault });
  reportDeath(draft, fault, false);
}

function reviewAbsent(draft: Draft, goal: Goal, finding: FindingOf<'absent'>): void {
  const { node, rules, spec } = draft;
  if (isOver(draft) || mustBeDown(draft)) return stopAbsent(draft, goal, finding);
  if (node.launching) return reviewDown(draft);
  if (rules.runs === 'external') {
    // Its start script has returned, and its status has yet to agree.
    if (node.state === 'starting') return awaitReady(draft, { ...goal, verify: true });
    const fault: Cause = { kind: 'found', path: spec.path, state: 'stopped' };
    enter(draft, { state: 'stopped', cause: fault });
    return reportDeath(draft, fault, false);
  }
  if (rules.runs === 'task' && isUp(node.state)) {
    // It ended with the program that it ran in, which is no fault of its own.
    enter(draft, { state: 'stopped' });
    return askForStart(draft, { kind: 'startup' });
  }
  if (node.state === 'running') fail(draft, { kind: 'exit', path: spec.path }, finding, false);
  else reviewDown(draft);
}

/** It should run and does not. Either its supervisor has yet to hear why, or the start that it decided on is still due. */
function reviewDown(draft: Draft): void {
  const { node } = draft;
  if (node.state === 'backoff' && isFault(node.cause)) {
    draft.work = { doing: 'await_decision', fault: node.cause, live: false };
  } else if (awaitsOperator(draft)) {
    rest(draft);
  } else {
    askForStart(draft, node.intent.cause);
  }
}
