import { budgetOf, isOverspent, spend } from '../model/budget';
import type { Budget, Cause } from '../model/events';
import type { Strategy } from '../model/spec';
import { close, planStop } from './lifecycle';
import { emitEvent, remember, type ChildState, type SupervisorState } from './state';

function childrenToRestart(
  strategy: Strategy,
  children: ReadonlyMap<string, ChildState>,
  faulty: ChildState,
): ChildState[] {
  if (strategy === 'one_for_one') return [faulty];
  const all = [...children.values()];
  return strategy === 'one_for_all' ? all : all.slice(all.indexOf(faulty));
}

/** A child is not as it should be: restart by the strategy, or give up. */
export function adjust(self: SupervisorState, faulty: ChildState, fault: Cause, live: boolean): void {
  const { path, strategy } = self.spec;
  let budget: Budget | undefined;
  if (fault.kind !== 'config' && fault.kind !== 'files') {
    const spent = spend(self.spec, self.node, self.time.now);
    if (spent) remember(self, spent);
    budget = budgetOf(self.spec, self.node, self.time.now);
    if (spent && isOverspent(budget)) return giveUp(self, { kind: 'gave_up', path, budget, fault });
  }

  const cause: Cause = { kind: 'strategy', path, strategy, budget, fault };
  emitEvent(self, 'adjusted', cause);
  for (const child of childrenToRestart(strategy, self.children, faulty)) {
    planStop(self, child, cause, true);
    child.start = { cause, afterReview: !live };
  }
}

function giveUp(self: SupervisorState, cause: Cause): void {
  emitEvent(self, 'gave_up', cause);
  close(self, cause);
}
