import type { Cause, CauseOf } from '../model/events';
import type { Condition } from '../model/node';
import type { NodeSpec, ParentSpec } from '../model/spec';
import { isParent, parentOf, servicesOf } from '../model/spec-tree';
import type { SupervisorState } from './state';

// When a supervisor ends with its significant children, and what follows its end. These functions only read.

export type OwnEnd = CauseOf<'gave_up' | 'ended'>;
type Ended = Extract<Condition, { is: 'ended' }>;

/** Its supervisor must `restart` it, it will `wait` for its own window to age, or it is `over` until an operator acts. */
export function fateOfEnd(spec: ParentSpec, end: OwnEnd): 'restart' | 'wait' | 'over' {
  const { restartPolicy, waitsForWindow, path } = spec;
  if (restartPolicy === 'temporary') return 'over';
  // Its supervisor hands it to another machine.
  if (end.kind === 'gave_up' && spec.placement) return 'restart';
  // Nobody restarts the root.
  if (end.kind === 'gave_up') return waitsForWindow || parentOf(path) === '' ? 'wait' : 'restart';
  return restartPolicy === 'permanent' || (restartPolicy === 'transient' && !isCleanEnd(end)) ? 'restart' : 'over';
}

export function isCleanEnd(cause: Cause): boolean {
  if (cause.kind === 'ended') return cause.clean ?? isCleanEnd(cause.fault);
  return cause.kind === 'exit' && cause.code === 0;
}

/** One significant child has ended. Returns the cause that the supervisor ends with, if it now does. */
export function endAfter({ spec, children }: SupervisorState, ended: Ended): Cause | undefined {
  const { path, autoShutdown = 'any_significant' } = spec;
  const isEnough = autoShutdown === 'any_significant' || (autoShutdown === 'all_or_any_failed' && !ended.isClean);
  let failed: Ended | undefined;
  for (const { spec: child, condition } of isEnough ? [] : children.values()) {
    if (!isAwaited(child) || (condition.is === 'intentionally_down' && condition.isOver)) continue;
    if (condition.is !== 'ended') return undefined;
    if (!condition.isClean) failed ??= condition;
  }
  const { fault, isClean } = failed ?? ended;
  return { kind: 'ended', path, fault, ...(isClean !== isCleanEnd(fault) && { clean: isClean }) };
}

/** A significant child that the config keeps down will never end, so nobody waits for that. */
function isAwaited(child: NodeSpec): boolean {
  if (child.kind === 'script' || !child.significant) return false;
  if (!isParent(child)) return child.expected === 'running' && child.disabled === undefined;
  return child.children.length === 0 || servicesOf(child).some(({ expected }) => expected === 'running');
}

/** As in OTP, a temporary supervisor that a strategy stops for a sibling's fault does not come back. */
export function causeOfStop({ path, restartPolicy }: ParentSpec, cause: Cause): Cause {
  const isTakenAlong = restartPolicy === 'temporary' && cause.kind === 'strategy' && cause.path === parentOf(path);
  return isTakenAlong ? { kind: 'ended', path, fault: cause } : cause;
}
