import { type Cause, isRestart } from '../../model/events';
import { wanting } from '../../model/intent';
import { isUp } from '../../model/node-state';
import { fingerprint, isFingerprintOf } from '../fingerprint';
import { amend, announce, type Draft, enter, intend, remember, rest } from './draft';
import { awaitsOperator, graceOf, isKnown, isOver, mustBeDown } from './restart-policy';
import type { FindingOf, Goal, RunFacts } from './types';

// The way up: from nothing running to `running`.

/** Nothing of an earlier run is left, so it is launched unless it is meant to stay down. */
export function startAfresh(draft: Draft, goal: Goal): void {
  intend(draft, wanting(draft.node.intent, 'run', goal.cause));
  if (mustBeDown(draft, goal) || awaitsOperator(draft) || isOver(draft)) return stayDown(draft);
  const milliseconds = (draft.backoff.retryAt ?? -Infinity) - draft.time.now;
  if (milliseconds <= 0) return launch(draft, goal);
  enter(draft, { state: 'backoff', cause: goal.cause });
  announce(draft, 'backoff', goal.cause, { delay: Math.round(milliseconds) });
  draft.work = { doing: 'delay', goal, milliseconds };
}

/** Being down is what the present config asks for, so it no longer counts as changed. */
function stayDown(draft: Draft): void {
  remember(draft, { fingerprint: fingerprint(draft.spec) });
  rest(draft);
}

export function launch(draft: Draft, goal: Goal, inPlace = false): void {
  const isRepeated = draft.node.launching === true;
  intend(draft, wanting(draft.node.intent, 'run', goal.cause));
  enter(draft, { state: 'starting', cause: goal.cause, launching: true });
  remember(draft, { fingerprint: fingerprint(draft.spec), notReplaced: undefined });
  // An event names the pid, so it waits for the launch. A start script may take long, and gives no pid anyway.
  if (draft.rules.runs === 'external' && !isRepeated) announceStart(draft, goal.cause);
  draft.work = draft.rules.hooks?.before_start
    ? { doing: 'before_start', goal, overlaps: false }
    : { doing: 'launch', goal, inPlace };
}

export function recordLaunch(draft: Draft, cause: Cause, run: RunFacts | undefined): void {
  amend(draft, { state: 'starting', cause, process: run?.process });
  if (run) announceStart(draft, cause);
  const { intent } = draft.node;
  // The run that was due has begun, so whatever stops it does not bring it back.
  if (intent.by === 'timetable' && draft.rules.schedule !== undefined) intend(draft, { ...intent, by: 'config' });
}

/** Takes note of a main process that has changed within one run. At the start, the `started` event tells of that. */
export function follow(draft: Draft, run: RunFacts): void {
  const { node } = draft;
  if (!run.followsPidfile || !node.process || isKnown(draft, run)) return;
  draft.node = { ...node, process: run.process };
  if (node.state === 'running') announce(draft, 'followed', node.cause);
}

export function countStart(draft: Draft, cause: Cause): void {
  if (isRestart(cause)) remember(draft, { restarts: draft.node.restarts + 1 });
}

function announceStart(draft: Draft, cause: Cause): void {
  countStart(draft, cause);
  announce(draft, 'starting', cause);
}

export function awaitReady(draft: Draft, goal: Goal): void {
  draft.work = { doing: 'await_ready', goal, grace: graceOf(draft.rules, draft.node) };
}

export function becomeReady(draft: Draft, cause: Cause, event: 'started' | 'adopted'): void {
  draft.backoff = { deaths: draft.backoff.deaths };
  remember(draft, { failedStarts: undefined });
  enter(draft, { state: 'running', cause, process: draft.node.process });
  announce(draft, event, cause);
  ownRun(draft);
  monitor(draft, false);
}

/** Carries on with what is up already. */
export function adopt(draft: Draft, goal: Goal, { run, obstacle }: FindingOf<'up'>): void {
  if (draft.node.intent.want !== 'run') intend(draft, wanting(draft.node.intent, 'run', goal.cause));
  const { node } = draft;
  const isOurs = isUp(node.state) && (!run || isKnown(draft, run));
  const olderConfig = run && !isFingerprintOf(draft.spec, run.fingerprint ?? '') ? run.fingerprint : undefined;
  if (obstacle === undefined) remember(draft, { fingerprint: olderConfig ?? fingerprint(draft.spec) });
  if (isOurs && node.state === 'running') {
    ownRun(draft);
    return monitor(draft, goal.to !== 'resume');
  }
  if (isOurs && node.cause) return awaitReady(draft, { ...goal, cause: node.cause });
  if (!run) return becomeReady(draft, goal.cause, 'adopted');
  enter(draft, { state: 'starting', cause: goal.cause, process: run.process });
  announce(draft, 'adopted', goal.cause);
  awaitReady(draft, goal);
}

/**
 * A rolling restart is done with a service that is up. A manual one counts as started by an operator, whoever did, and so
 * comes back with its supervisor. A scheduled job's run must not. A rolling reload is done with a job only at its end.
 */
function ownRun(draft: Draft): void {
  const { intent } = draft.node;
  const isManual = !draft.rules.autostart && draft.rules.schedule === undefined;
  if (intent.want !== 'stop' && intent.by !== 'rollout_job')
    intend(draft, { ...intent, by: isManual ? 'operator' : 'config' });
}

/** One that an operator has started against the config is left for the next review, which stops it. */
export function monitor(draft: Draft, checkFirst: boolean): void {
  const { reloading } = draft.node;
  if (reloading) draft.work = { doing: 'reload', cause: reloading };
  else if (draft.rules.runs === 'external' || mustBeDown(draft)) rest(draft);
  else draft.work = { doing: 'monitor', checkFirst };
}
