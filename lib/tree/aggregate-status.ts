import { originOf } from '../model/events';
import type { Activity, Condition } from '../model/node';
import { isRoot } from './lifecycle';
import { isOrdered } from './ordering';
import { isDaemon } from './pipeline/state';
import type { SupervisorState } from './state';

// How a supervisor looks to its own supervisor.

export function conditionOf(self: SupervisorState): Condition {
  const { wanted, fault, state, cause } = self.node;
  if (self.closing) return { is: 'pending' };
  if (!wanted) return { is: 'down', cause: cause?.kind === 'strategy' ? cause : undefined };
  if (fault?.kind === 'gave_up') return isRoot(self) ? { is: 'pending' } : { is: 'faulty', fault, live: true };
  if (fault) {
    const origin = originOf(fault);
    return { is: origin.kind === 'exit' && origin.code === 0 ? 'finished' : 'intentionally_down' };
  }
  if (self.node.held) return { is: 'intentionally_down' };
  // A running supervisor stays ready while it restarts its own children, so that its siblings are not affected.
  if (state !== 'running') return { is: 'pending' };
  if (self.spec.steps) return { is: 'ready' };
  if (allAre(self, 'finished')) return { is: 'finished' };
  return { is: allAre(self, 'intentionally_down') ? 'intentionally_down' : 'ready' };
}

function allAre(self: SupervisorState, is: Condition['is']): boolean {
  for (const child of self.children.values()) if (child.condition.is !== is) return false;
  return true;
}

export function activityOf(self: SupervisorState): Activity {
  // A job is idle once it is launched, but a watch is waiting for its end.
  const at = self.node.progress?.at;
  let settling = at !== undefined && at === self.launched && !isDaemon(self.spec, at);
  let moreToStart = false;
  for (const child of self.dirty.children) {
    if (child.activity === 'acting') return 'acting';
    settling ||= child.activity === 'settling';
    moreToStart ||= child.start !== undefined;
  }
  if (!settling) return 'idle';
  return moreToStart && (isOrdered(self) || self.spec.awaitsLevels) ? 'acting' : 'settling';
}
