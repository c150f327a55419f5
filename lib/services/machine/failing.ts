import type { Cause } from '../../model/events';
import type { Exit } from '../../model/host';
import { withDeath } from '../../model/restart-spec';
import { readinessFingerprint } from '../fingerprint';
import { announce, type Draft, enter, intend, remember, rest } from './draft';
import { failureAfter, lastExitOf } from './last-run';
import { backoffAfter, causeOfExit, failedRollout, fateOf, isQuickDeath, withRecycling } from './restart-policy';
import type { Finding, FindingOf, RunFacts } from './types';

// What follows a death, a failed start or a failed probe.

/** `finding` is what is left of the run. `live` means that we saw the fault as it happened. */
export function fail(draft: Draft, fault: Cause, finding: Finding, live: boolean, output?: readonly string[]): void {
  if (fault.kind === 'start_failed') remember(draft, { failedStarts: (draft.node.failedStarts ?? 0) + 1 });
  countCrash(draft, fault, finding);
  const fate = fateOf(draft.rules, draft.node, fault);
  // The supervisor that a significant service ends may be restarted, and must not then spin.
  if (fate === 'restart' || draft.rules.significant) backOff(draft, fault, finding, live);
  if (fate !== 'restart') {
    end(draft, fate, fault, output);
    const goal = { to: 'review', cause: fault, verify: false } as const;
    if (finding.is === 'absent') return rest(draft);
    if (finding.is === 'up') announce(draft, 'stopping', fault);
    draft.work = { doing: 'stop', goal, found: finding.is, wasDirty: false };
    return;
  }

  const run = finding.is === 'ended' ? finding.run : undefined;
  const death = run ? withRecycling(draft.rules, fault, live ? draft.time.now - run.startedAt : run.lifetime) : fault;
  if (finding.is !== 'up') enter(draft, { state: 'backoff', cause: death, process: draft.node.process });
  reportDeath(draft, death, live, output);
}

function countCrash(draft: Draft, fault: Cause, finding: Finding): void {
  const { rules, node, time } = draft;
  if (!rules.crashLimit) return;
  const run = 'run' in finding ? finding.run : undefined;
  // What has vanished without a trace may have run for any time.
  const withoutRun = fault.kind === 'start_failed' ? 0 : Infinity;
  const lived = run ? (run.lifetime ?? time.now - run.startedAt) : withoutRun;
  remember(draft, { crashes: withDeath(rules.crashLimit, node.crashes, lived, time.wall) });
}

function backOff(draft: Draft, fault: Cause, finding: Finding, live: boolean): void {
  const { now } = draft.time;
  const lived = 'run' in finding && finding.run ? now - finding.run.startedAt : 0;
  // A death that a review finds is of unknown age, and has had its pause.
  const least = live && draft.rules.backoff.always ? 1 : 0;
  const deaths = live && isQuickDeath(draft.rules, lived) ? draft.backoff.deaths + 1 : least;
  const isRetry = deaths > 0 || (live && fault.kind === 'start_failed');
  draft.backoff = { deaths, retryAt: isRetry ? now + backoffAfter(draft, deaths, now) : undefined };
}

export function reportDeath(draft: Draft, fault: Cause, live: boolean, output?: readonly string[]): void {
  announce(draft, 'died', fault, output && { output });
  draft.work = { doing: 'await_decision', fault, live };
}

export function faultOf({ rules, spec, node, time }: Draft, { run, exit }: FindingOf<'ended'>): Cause {
  return causeOfExit(rules, spec.path, node, exit, time.now - run.startedAt);
}

/** It has ended for good. An operator's start was for this one run, so it lapses. */
export function end(draft: Draft, state: 'exited' | 'failed', cause: Cause, output?: readonly string[]): void {
  const { process, intent } = draft.node;
  const readiness = cause.kind === 'start_failed' ? readinessFingerprint(draft.rules) : undefined;
  enter(draft, state === 'failed' ? { state, cause, process, readiness } : { state, cause, process });
  const failure = failureAfter(draft.rules, cause);
  remember(draft, { failure });
  announce(draft, state, cause, { output, ...(failure && { run_failed: true }) });
  if (intent.want !== 'stop' && !failedRollout(draft.node)) intend(draft, { ...intent, by: 'config' });
}

export function noteExit(draft: Draft, exit: Exit, run?: RunFacts): void {
  remember(draft, { lastExit: lastExitOf(draft.node, exit, draft.time, run) });
}

export function forgetFailures(draft: Draft): void {
  draft.backoff = { deaths: 0 };
  remember(draft, { failedStarts: undefined, crashes: undefined, notReplaced: undefined });
}

/** Lets a service that has ended for good be started again. */
export function forgetEnd(draft: Draft): void {
  const { node } = draft;
  forgetFailures(draft);
  if (node.state !== 'exited' && node.state !== 'failed') return;
  if (node.intent.want !== 'stop' && failedRollout(node)) intend(draft, { ...node.intent, by: 'config' });
  const { cause, process } = node;
  // `backoff` is the state in which a dead run's leftovers may still be there.
  enter(draft, process ? { state: 'backoff', cause, process } : { state: 'stopped', cause });
}
