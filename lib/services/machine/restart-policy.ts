import { type Cause, describeExit, isFault, type RunEnd } from '../../model/events';
import { isCleanExit } from '../../model/exit';
import { isHeld, isRollout, starterOf } from '../../model/intent';
import type { NodeState } from '../../model/node-state';
import { isOverCrashLimit } from '../../model/restart-spec';
import type { RestartRules } from '../../model/spec';
import { digestOf } from '../../util/digest';
import { formatDuration } from '../../util/format';
import { isFingerprintOf, readinessFingerprint } from '../fingerprint';
import type { Goal, Rules, RunFacts, Service } from './types';

// The questions that the policy asks of a service. None of them changes anything.

/** A run shorter than this, or than `start_grace`, is a quick death. */
export const STEADY_RUN_MS = 1000;

/** A clean exit after a run of this long is no fault of the service's. */
const RECYCLING_RUN_MS = 10_000;

type Fate = 'restart' | 'exited' | 'failed';

/** What follows a death or a failed start. `node` already counts it. */
export function fateOf(rules: RestartRules, node: NodeState, fault: Cause): Fate {
  const fate = fateByPolicy(rules, node, fault);
  return fate === 'restart' && isOverCrashLimit(rules.crashLimit, node.crashes) ? 'failed' : fate;
}

function fateByPolicy(rules: RestartRules, node: NodeState, fault: Cause): Fate {
  if (node.intent.by === 'rollout_job' && !isCleanExit(rules, fault)) return 'failed';
  if (fault.kind === 'start_failed') {
    return node.intent.by === 'rollout' || (node.failedStarts ?? 0) > rules.startRetries ? 'failed' : 'restart';
  }
  if (rules.mayFinish && fault.kind === 'exit' && fault.code !== undefined) return 'exited';
  if (rules.restartPolicy === 'permanent') return 'restart';
  if (rules.deathIsFatal && !isCleanExit(rules, fault)) return 'failed';
  return rules.restartPolicy === 'temporary' || isCleanExit(rules, fault) ? 'exited' : 'restart';
}

/** Marks the exit of a worker that recycles itself. One that has only gone into the background does not. */
export function withRecycling(rules: RestartRules, fault: Cause, lived = 0): Cause {
  const isLong = lived >= RECYCLING_RUN_MS;
  return isLong && fault.kind === 'exit' && !fault.detached && isCleanExit(rules, fault)
    ? { ...fault, recycled: true }
    : fault;
}

export function isQuickDeath({ startGrace, backoff }: Rules, lived: number): boolean {
  return lived < Math.max(backoff.resetAfter ?? STEADY_RUN_MS, startGrace);
}

/** The jitter is a hash of the path and the moment, so it differs between services and yet a step stays pure. */
export function backoffAfter({ rules: { backoff }, spec }: Service, quickDeaths: number, now: number): number {
  const { initial, max, factor = 2 } = backoff;
  const delay = quickDeaths === 0 ? 0 : Math.min(max, Math.round(initial * factor ** (quickDeaths - 1)));
  if (!backoff.jitter) return delay;
  const chance = parseInt(digestOf(`${spec.path} ${now}`, 8), 16) / 16 ** 8;
  return Math.round(delay * (1 - backoff.jitter * chance));
}

/** How long a run must live to count as started. A rolling restart has no other way to tell a bad deploy. */
export function graceOf({ ready, startGrace }: RestartRules, { intent }: NodeState): number {
  return intent.by === 'rollout' && !ready ? Math.max(STEADY_RUN_MS, startGrace) : startGrace;
}

/** An exit before the run was ready is a failed start, unless it is a job that got its work done. */
export function causeOfExit(rules: RestartRules, path: string, node: NodeState, exit: RunEnd, lived: number): Cause {
  const ended: Cause = { kind: 'exit', path, ...exit };
  const grace = graceOf(rules, node);
  if (node.state !== 'starting' || (grace === 0 && !rules.ready)) return ended;
  if (rules.mayFinish && exit.code !== undefined) return ended;
  if (lived >= grace && rules.restartPolicy !== 'permanent' && isCleanExit(rules, ended)) return ended;
  return {
    kind: 'start_failed',
    path,
    reason: describeEarlyExit(exit, lived, grace),
    code: exit.code,
    signal: exit.signal,
    problem: 'early_exit',
    ...(exit.detached && { detached: true }),
  };
}

export function describeEarlyExit(exit: RunEnd, lived: number, grace: number): string {
  return `it ${describeExit(exit)} ${lived >= grace ? 'before it was ready' : `within ${formatDuration(grace)}`}`;
}

/** Whether it stays down until somebody asks for it again. An external service is otherwise retried at each cycle. */
export function isOver({ node, rules }: Service): boolean {
  return node.state === 'exited' || (node.state === 'failed' && (rules.runs !== 'external' || failedRollout(node)));
}

export function failedRollout({ state, intent }: NodeState): boolean {
  return state === 'failed' && isRollout(intent);
}

/** Whether it has ended or failed for good only under rules that a reload has changed since. */
export function isDueAnotherTry(rules: RestartRules, node: NodeState): boolean {
  if (node.state !== 'exited' && node.state !== 'failed') return false;
  if (node.readiness !== undefined && node.readiness !== readinessFingerprint(rules)) return true;
  return isFault(node.cause) ? fateOf(rules, node, node.cause) === 'restart' : rules.restartPolicy === 'permanent';
}

/** Whether it was last started under another config, and should be replaced now. */
export function isOutdated({ node, rules, spec }: Service, run?: RunFacts): boolean {
  const startedWith = run?.fingerprint ?? node.fingerprint;
  const waitsForItsWatch = rules.awaitsRun === true && rules.expected === 'running';
  return startedWith !== undefined && !isFingerprintOf(spec, startedWith) && !waitsForItsWatch;
}

/** Why a replacement with its present config has failed, if one has. */
export function failureOfNewConfig({ node, spec }: Pick<Service, 'node' | 'spec'>): string | undefined {
  const { notReplaced } = node;
  return notReplaced && isFingerprintOf(spec, notReplaced.fingerprint) ? notReplaced.reason : undefined;
}

/** Whether an operator named this very service. */
export function isNamed({ spec }: Service, cause: Cause): boolean {
  return cause.kind === 'operator' && cause.path === spec.path;
}

/** Whether a hold or the config wants it down. An operator can start one that is only `expected` to be stopped. */
export function mustBeDown(service: Service, goal?: Goal): boolean {
  const { node, rules } = service;
  const isAskedFor = goal?.to === 'start' && isNamed(service, goal.cause);
  return isHeld(node.intent) || rules.disabled !== undefined || (rules.expected === 'stopped' && !isAskedFor);
}

/** Whether it has `autostart: false`, and no operator has asked for it. */
export function awaitsOperator({ node, rules }: Service): boolean {
  return !rules.autostart && starterOf(node.intent) === 'config';
}

/** Whether this is the run that the node knows of. */
export function isKnown({ node }: Service, { process }: RunFacts): boolean {
  return process?.pid === node.process?.pid && process?.start === node.process?.start;
}

/** Whether the end of this run has been dealt with, so that it only remains to be cleaned up. */
export function isSpent(service: Service, run: RunFacts | undefined): boolean {
  const { state } = service.node;
  return run !== undefined && isKnown(service, run) && !['stopped', 'starting', 'running'].includes(state);
}
