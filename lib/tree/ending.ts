import { type Cause, type CauseOf, originOf } from '../model/events';
import type { ParentSpec } from '../model/spec';
import { parentOf } from '../model/spec-tree';
import type { SupervisorState } from './state';

// When a supervisor ends with its significant children, and what follows its end. These functions only read.

export type OwnEnd = CauseOf<'gave_up' | 'ended'>;

/** Its supervisor must `restart` it, it will `wait` for its own window to age, or it is `over` until an operator acts. */
export function fateOfEnd(spec: ParentSpec, end: OwnEnd): 'restart' | 'wait' | 'over' {
  const { restartPolicy, waitsForWindow, path } = spec;
  if (restartPolicy === 'temporary') return 'over';
  // Nobody restarts the root.
  if (end.kind === 'gave_up') return waitsForWindow || parentOf(path) === '' ? 'wait' : 'restart';
  return restartPolicy === 'permanent' || (restartPolicy === 'transient' && !isCleanEnd(end)) ? 'restart' : 'over';
}

export function isCleanEnd(cause: Cause): boolean {
  const origin = originOf(cause);
  return origin.kind === 'exit' && origin.code === 0 && !hasGivenUp(cause);
}

function hasGivenUp(cause: Cause): boolean {
  return cause.kind === 'gave_up' || ('fault' in cause && hasGivenUp(cause.fault));
}

/** One significant child has ended by `fault`. Returns the fault that the supervisor ends with, if it now does. */
export function faultToEndWith({ spec, children }: SupervisorState, fault: Cause, isClean: boolean): Cause | undefined {
  const { autoShutdown = 'any_significant' } = spec;
  if (autoShutdown === 'any_significant' || (autoShutdown === 'all_or_any_failed' && !isClean)) return fault;
  let failure: Cause | undefined;
  for (const { spec: child, condition } of children.values()) {
    if (!('significant' in child) || !child.significant || ('expected' in child && child.expected === 'stopped'))
      continue;
    if (condition.is !== 'ended') return undefined;
    if (!condition.isClean) failure ??= condition.fault;
  }
  return failure ?? fault;
}

/** As in OTP, a temporary supervisor that a strategy stops for a sibling's fault does not come back. */
export function causeOfStop({ path, restartPolicy }: ParentSpec, cause: Cause): Cause {
  const isTakenAlong = restartPolicy === 'temporary' && cause.kind === 'strategy' && cause.path === parentOf(path);
  return isTakenAlong ? { kind: 'ended', path, fault: cause } : cause;
}
