import type { Activity, Condition } from '../model/node';
import type { ParentSpec } from '../model/spec';
import { fateOfEnd, isCleanEnd, type OwnEnd } from './ending';
import { isOrdered } from './ordering';
import { isOnHold, ownEnd, type SupervisorState } from './state';

// How a supervisor looks to its own supervisor.

export function conditionOf(self: SupervisorState): Condition {
  const { closing } = self;
  const { intent, state } = self.node;
  const { want, cause } = intent;
  if (closing === 'stopping') return { is: 'pending' };
  if (closing === 'halted') return { is: 'halted', cause, restart: want !== 'stop' };
  if (!closing && isOnHold(self)) return { is: 'intentionally_down' };
  if (want !== 'run') return { is: 'down', cause: want === 'stop' ? undefined : cause, held: isOnHold(self) };
  const end = ownEnd(self);
  if (end) return conditionAfter(self.spec, end);
  // A running supervisor stays ready while it restarts its own children, so that its siblings are not affected.
  if (state !== 'running') return { is: 'pending' };
  if (self.schedule.run || self.children.size === 0) return { is: 'ready' };
  if (allAre(self, 'finished')) return { is: 'finished' };
  return { is: allAre(self, 'intentionally_down') ? 'intentionally_down' : 'ready' };
}

function conditionAfter(spec: ParentSpec, end: OwnEnd): Condition {
  const fate = fateOfEnd(spec, end);
  if (fate !== 'over') return fate === 'wait' ? { is: 'pending' } : { is: 'faulty', fault: end, live: true };
  if (end.fault.kind === 'strategy') return { is: 'intentionally_down', isOver: true };
  const isClean = isCleanEnd(end);
  const climbs = spec.significant && !(end.kind === 'ended' && end.isLocal);
  return climbs ? { is: 'ended', fault: end, isClean } : { is: isClean ? 'finished' : 'intentionally_down' };
}

function allAre(self: SupervisorState, is: Condition['is']): boolean {
  for (const child of self.children.values()) if (child.condition.is !== is) return false;
  return true;
}

export function activityOf(self: SupervisorState): Activity {
  // A job is idle once it is launched, but a watch is waiting for its end.
  let settling = self.schedule.run?.isWaiting(self) === true;
  let moreToStart = false;
  for (const child of self.dirty.children) {
    if (child.activity === 'acting') return 'acting';
    settling ||= child.activity === 'settling';
    moreToStart ||= child.start !== undefined;
  }
  if (!settling) return 'idle';
  return moreToStart && (isOrdered(self) || self.spec.awaitsLevels) ? 'acting' : 'settling';
}
