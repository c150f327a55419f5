import { type Cause, describeExit } from '../../model/events';
import { isClean } from '../../model/exit';
import type { Clock, Run } from '../../model/host';
import type { Condition } from '../../model/node';
import type { NodeState } from '../../model/node-state';
import type { CommandSpec } from '../../model/spec';
import { formatDuration } from '../../util/format';

/** A run shorter than this, or than `start_grace`, is a quick death. */
const STEADY_RUN_MS = 1000;

function isCleanExit(spec: CommandSpec, fault: Cause | undefined): boolean {
  return fault?.kind === 'exit' && isClean(spec, fault);
}

/** What follows a death or a failed start. `node` already counts it. */
export function fateOf(spec: CommandSpec, node: NodeState, fault: Cause): 'restart' | 'exited' | 'failed' {
  if (fault.kind === 'start_failed') {
    return node.onTrial || (node.failedStarts ?? 0) > spec.startRetries ? 'failed' : 'restart';
  }
  if (spec.mayFinish && fault.kind === 'exit' && fault.code !== undefined) return 'exited';
  if (spec.restartPolicy === 'permanent') return 'restart';
  if (spec.deathIsFatal && !isCleanExit(spec, fault)) return 'failed';
  return spec.restartPolicy === 'temporary' || isCleanExit(spec, fault) ? 'exited' : 'restart';
}

export function isQuickDeath(spec: CommandSpec, lived: number): boolean {
  return lived < Math.max(STEADY_RUN_MS, spec.startGrace);
}

export function backoffAfter({ backoff }: CommandSpec, quickDeaths: number): number {
  return quickDeaths === 0 ? 0 : Math.min(backoff.max, backoff.initial * 2 ** (quickDeaths - 1));
}

/** How long a run must live to count as started. A trial with no probe has nothing else to tell a bad deploy by. */
export function graceOf(spec: CommandSpec, { onTrial }: NodeState): number {
  return onTrial && !spec.ready ? Math.max(STEADY_RUN_MS, spec.startGrace) : spec.startGrace;
}

/** An exit before the run was ready is a failed start, unless it is a job that got its work done. */
export function causeOfExit(spec: CommandSpec, node: NodeState, { exit = {}, startedAt }: Run, clock: Clock): Cause {
  const ended: Cause = { kind: 'exit', path: spec.path, ...exit };
  const grace = graceOf(spec, node);
  if (node.state !== 'starting' || (grace === 0 && !spec.ready)) return ended;
  if (spec.mayFinish && exit.code !== undefined) return ended;
  const outlivedGrace = clock.now() - startedAt >= grace;
  if (outlivedGrace && spec.restartPolicy !== 'permanent' && isCleanExit(spec, ended)) return ended;
  const when = outlivedGrace ? 'before it was ready' : `within ${formatDuration(grace)}`;
  return {
    kind: 'start_failed',
    path: spec.path,
    reason: `it ${describeExit(exit)} ${when}`,
    code: exit.code,
    problem: 'early_exit',
  };
}

/** How a command stands that has ended or failed for good, or nothing when it has not. */
export function finalCondition(spec: CommandSpec, { state, fault, onTrial }: NodeState): Condition | undefined {
  if (state !== 'exited' && state !== 'failed') return undefined;
  if (state === 'failed' && onTrial) return { is: 'intentionally_down' };
  if (spec.significant && fault) return { is: 'ended', fault };
  if (state === 'failed') return { is: 'pending', fault };
  return { is: isCleanExit(spec, fault) ? 'finished' : 'intentionally_down', fault };
}
