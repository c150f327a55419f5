import { isFault } from '../model/events';
import { isCleanExit } from '../model/exit';
import { isHeld, isHeldByCluster, isIsolated } from '../model/intent';
import { isUp } from '../model/node-state';
import type { NodeSpec, ServiceSpec, WatchSpec } from '../model/spec';
import { isJob, isScheduled, servicesOf } from '../model/spec-tree';
import { isFingerprintOf } from '../services/fingerprint';
import { kindOf } from '../services/kinds';
import { failureOfNewConfig } from '../services/machine/restart-policy';
import { isExpected, lastRunFailure } from './pipeline-status';
import type { TreeSnapshot } from './snapshot';

// The one judgement of a tree. `check`, /readyz and the exit code of every operation are read from it.

interface Consequences {
  /** `check` is content. */
  readonly ok: boolean;
  /** /readyz is content. */
  readonly ready: boolean;
  /** An operation that leaves a node so has failed. A failure that will not go away by itself may be told only `once`. */
  readonly fails: boolean | 'once';
}

export const VERDICTS = {
  running: { ok: true, ready: true, fails: false },
  /** It is down, as the config wants. */
  down: { ok: true, ready: true, fails: false },
  /** It is down because an operator has stopped it. */
  held: { ok: false, ready: false, fails: false },
  /** It has a placement, and we know of no machine that runs it. */
  unplaced: { ok: false, ready: true, fails: false },
  /** It waits for a job that is at work, or for a node that an operator has stopped. */
  waiting: { ok: false, ready: false, fails: false },
  /** It runs, and the next cycle will stop it. */
  unwanted: { ok: false, ready: false, fails: false },
  /** It is still starting or stopping. */
  changing: { ok: false, ready: false, fails: true },
  /** It should run, and does not. */
  missing: { ok: false, ready: false, fails: true },
  dirty: { ok: false, ready: false, fails: true },
  /** It runs as it was configured before, because its new program cannot be started. */
  outdated: { ok: false, ready: true, fails: true },
  /** It needs no restart, but its last run failed. Whatever waits for it is `missing`. */
  job_failed: { ok: false, ready: true, fails: 'once' },
  /** The latest run of a watch failed. */
  run_failed: { ok: false, ready: false, fails: true },
  gave_up: { ok: false, ready: false, fails: true },
} as const satisfies Record<string, Consequences>;

export type Verdict = keyof typeof VERDICTS;

const BY_STANDING = { elsewhere: 'down', held: 'held', unplaced: 'unplaced', failed: 'unplaced' } as const;

/** How a node itself stands. What is under a supervisor or a watch has verdicts of its own. */
export function judge(node: NodeSpec, snapshot: TreeSnapshot): Verdict {
  const { state, intent } = snapshot.stateOf(node.path);
  if (intent.cause.kind === 'placement' && isHeldByCluster(intent) && state === 'stopped' && node.kind !== 'supervisor')
    return BY_STANDING[intent.cause.standing ?? 'unplaced'];
  switch (node.kind) {
    case 'supervisor':
      return state === 'failed' ? 'gave_up' : 'running';
    case 'watch':
      return judgeWatch(node, snapshot);
    case 'command':
    case 'script':
    case 'task':
      return judgeService(node, snapshot);
  }
}

function judgeService(service: ServiceSpec, snapshot: TreeSnapshot): Verdict {
  const { state, intent } = snapshot.stateOf(service.path);
  if (state === 'dirty') return 'dirty';
  if (isScheduled(service) && isMeantToRun(service)) return judgeScheduled(service, snapshot);
  const shouldRun = snapshot.shouldRun(service);
  // The run of its watch answers for it.
  if (snapshot.isRunByPipeline(service)) return 'down';
  if (isUp(state) || state === 'stopping') {
    if (!shouldRun || isHeld(intent)) return 'unwanted';
    if (state !== 'running') return 'changing';
    return obstacleToNewConfig(service, snapshot) === undefined ? 'running' : 'outdated';
  }
  if (shouldRun) return judgeAbsence(service, snapshot);
  if (isHeld(intent) || !hasFailed(service, snapshot)) return 'down';
  // Its supervisor is down for want of it, which stays wrong.
  return state === 'failed' && 'significant' in service && service.significant ? 'missing' : 'job_failed';
}

/** It is as it should be whether it runs or not, as long as its next run will come and its last has not failed. */
function judgeScheduled(job: ServiceSpec, snapshot: TreeSnapshot): Verdict {
  const { state, intent, failure } = snapshot.stateOf(job.path);
  const isAtWork = isUp(state) || state === 'stopping';
  const isKeptDown = intent.want === 'stop' || snapshot.awaitedBy(job.path) !== undefined;
  if (isAtWork && isHeld(intent)) return 'unwanted';
  if (!isAtWork && isKeptDown && !snapshot.hasEnded(job.path)) return judgeAbsence(job, snapshot);
  if (failure) return 'job_failed';
  return isAtWork ? 'running' : 'down';
}

function judgeWatch(watch: WatchSpec, snapshot: TreeSnapshot): Verdict {
  const { state } = snapshot.stateOf(watch.path);
  if (state === 'failed') return 'gave_up';
  if (lastRunFailure(watch, snapshot)) return 'run_failed';
  if (!isExpected(watch) || snapshot.hasEnded(watch.path)) return 'down';
  if (state === 'running') return 'running';
  return state === 'starting' || state === 'stopping' ? 'changing' : judgeAbsence(watch, snapshot);
}

function judgeAbsence({ path }: NodeSpec, snapshot: TreeSnapshot): Verdict {
  const { intent } = snapshot.stateOf(path);
  if (isHeld(intent)) return isIsolated(intent) ? 'gave_up' : 'held';
  return normalWaitOf(path, snapshot) ? 'waiting' : 'missing';
}

function hasFailed(service: ServiceSpec, snapshot: TreeSnapshot): boolean {
  const { state, cause } = snapshot.stateOf(service.path);
  const isOver = state === 'exited' || state === 'failed';
  return isOver && isMeantToRun(service) && isFault(cause) && !isCleanExit(service, cause);
}

function isMeantToRun(service: ServiceSpec): boolean {
  return service.expected === 'running' && !('disabled' in service && service.disabled !== undefined);
}

/** Why a running service cannot be given its changed config, if that is so. */
export function obstacleToNewConfig(service: ServiceSpec, snapshot: TreeSnapshot): string | undefined {
  const node = snapshot.stateOf(service.path);
  const startedWith = node.fingerprint;
  const isOutdated = startedWith !== undefined && !isFingerprintOf(service, startedWith) && !('awaitsRun' in service);
  if (!isOutdated) return undefined;
  return failureOfNewConfig({ spec: service, node }) ?? kindOf(service).preflight(service, snapshot.host)?.failure;
}

/** The running job or the held node that is at the head of a node's wait. Any other wait is a failure. */
function normalWaitOf(path: string, snapshot: TreeSnapshot): NodeSpec | undefined {
  const awaited = snapshot.specOf(snapshot.awaitedBy(path) ?? '');
  if (!awaited) return undefined;
  if (isHeld(snapshot.stateOf(awaited.path).intent) || isAtWork(awaited, snapshot)) return awaited;
  return normalWaitOf(awaited.path, snapshot);
}

function isAtWork(node: NodeSpec, snapshot: TreeSnapshot): boolean {
  return isJob(node) && servicesOf(node).some(({ path }) => snapshot.stateOf(path).state === 'running');
}

/** The paths of the running jobs that services under `node` wait for. */
export function awaitedJobsUnder(
  node: NodeSpec,
  snapshot: TreeSnapshot,
  counts: (service: ServiceSpec) => boolean = () => true,
): string[] {
  const waiting = servicesOf(node).filter((service) => counts(service) && judge(service, snapshot) === 'waiting');
  const awaited = new Set(waiting.flatMap(({ path }) => normalWaitOf(path, snapshot) ?? []));
  return [...awaited].filter((job) => isAtWork(job, snapshot)).map(({ path }) => path);
}
