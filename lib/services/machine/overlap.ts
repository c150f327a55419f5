import { type Cause, isRestart, originOf } from '../../model/events';
import { wanting } from '../../model/intent';
import { fingerprint } from '../fingerprint';
import { announce, type Draft, enter, inspect, intend, remember } from './draft';
import { describeEarlyExit, isKnown, isOutdated, mustBeDown, STEADY_RUN_MS } from './restart-policy';
import { becomeReady, recordLaunch } from './starting';
import type { Exited, Failed, Goal, RunFacts, Service } from './types';

// A restart with `overlap`. The node goes on naming its former run until the replacement is ready. So of two runs, the
// one that the node does not name is the one to go, whichever process finds them.

/** A repair never overlaps, since the run is at fault, or a strategy needs it gone. */
export function allowsOverlap({ rules, node, spec }: Service, cause: Cause): boolean {
  if (!rules.overlap || node.state !== 'running') return false;
  const origin = originOf(cause);
  if (origin.kind === 'operator') return isRestart(origin);
  return (origin.kind === 'config' || origin.kind === 'files' || origin.kind === 'due') && origin.path === spec.path;
}

export function isOverlapDue(service: Service): boolean {
  const { want, cause } = service.node.intent;
  return want === 'restart' && allowsOverlap(service, cause) && !mustBeDown(service);
}

/** It has ended, so the stop that it was told of goes ahead. The start that follows is an ordinary one. */
export function stopStandingBy(draft: Draft, goal: Goal): void {
  enter(draft, { state: 'stopping', cause: goal.cause, process: draft.node.process });
  announce(draft, 'stopping', goal.cause);
  inspect(draft, goal);
}

export function replace(draft: Draft, goal: Goal): void {
  draft.work = draft.rules.hooks?.before_start
    ? { doing: 'before_start', goal, overlaps: true }
    : { doing: 'launch_replacement', goal };
}

/** A program may say that it is ready and then fail at once, as one does whose workers cannot load their code. */
export function awaitReplacement(draft: Draft, goal: Goal): void {
  draft.work = { doing: 'await_replacement', goal, grace: graceOf(draft) };
}

function graceOf({ rules }: Draft): number {
  return Math.max(STEADY_RUN_MS, rules.startGrace);
}

/** An inspection has found two runs, so the work on them was interrupted. */
export function onTwoRuns(draft: Draft, goal: Goal, replacement: RunFacts): void {
  if (isKnown(draft, replacement)) return retire(draft, goal, 'former');
  if (!isOverlapDue(draft) || isOutdated(draft, replacement)) return retire(draft, goal, 'replacement');
  if (goal.to === 'stop') draft.work = { doing: 'stand_by', goal };
  else awaitReplacement(draft, goal);
}

/** The replacement becomes the service's run. It need not be ready if the former run has ended. */
export function promote(draft: Draft, goal: Goal, run: RunFacts, isReady: boolean): void {
  const { cause } = goal;
  intend(draft, wanting(draft.node.intent, 'run', cause));
  enter(draft, { state: 'starting', cause });
  remember(draft, { fingerprint: fingerprint(draft.spec), notReplaced: undefined });
  recordLaunch(draft, cause, run);
  if (isReady) becomeReady(draft, cause, 'started');
  retire(draft, { ...goal, to: isReady ? 'review' : 'start' }, 'former');
}

/** Even a clean exit is a failure here, since the former run would be stopped for nothing. */
export function onReplacementExit(draft: Draft, goal: Goal, { run, exit }: Exited): void {
  const reason = describeEarlyExit(exit, run.lifetime ?? draft.time.now - run.startedAt, graceOf(draft));
  keepFormer(draft, goal, { type: 'failed', reason, problem: 'early_exit', run });
}

/** The restart has had its try. An inspection then finds what is left of the replacement, and has that stopped. */
export function keepFormer(draft: Draft, goal: Goal, { reason, problem, output, run }: Failed): void {
  const { spec, rules } = draft;
  const fault = { kind: 'start_failed', path: spec.path, reason, ...(problem && { problem }) } as const;
  announce(draft, 'not_replaced', fault, { pid: run?.process?.pid, output });
  remember(draft, { notReplaced: { fingerprint: fingerprint(spec), reason } });
  intend(draft, { want: 'run', by: rules.autostart ? 'config' : 'operator', cause: goal.cause });
  inspect(draft, { ...goal, to: 'review' });
}

function retire(draft: Draft, goal: Goal, which: 'former' | 'replacement'): void {
  draft.work = { doing: 'retire', goal, which };
}
