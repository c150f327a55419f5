import { budgetOf, isOverspent, spend } from '../model/budget';
import type { Budget, Cause } from '../model/events';
import type { Strategy } from '../model/spec';
import { isolate, spendOn } from './isolation';
import { close, planStop } from './lifecycle';
import { emitEvent, remember, type ChildState, type SupervisorState } from './state';

interface Cost {
  readonly budget?: Budget;
  readonly isNew: boolean;
}

const NO_COST: Cost = { isNew: false };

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
  const { budget, isNew } = isFree(self, fault) ? NO_COST : self.spec.isolates ? spendOn(self, faulty) : spendOwn(self);
  if (budget && isNew && isOverspent(budget)) {
    if (!self.spec.isolates) return giveUp(self, { kind: 'gave_up', path, budget, fault });
    const cause: Cause = { kind: 'isolated', path, child: faulty.spec.path, budget, fault };
    isolate(self, faulty, cause);
    planStop(self, faulty, cause, true);
    // A held child gets a start too. It reports `intentionally_down`, and so counts as being in place.
    faulty.start = { cause };
    return;
  }

  const cause: Cause = { kind: 'strategy', path, strategy, budget, fault };
  emitEvent(self, 'adjusted', cause);
  for (const child of childrenToRestart(strategy, self.children, faulty)) {
    planStop(self, child, cause, true);
    child.start = { cause, afterReview: !live };
  }
}

function isFree({ spec }: SupervisorState, fault: Cause): boolean {
  if (fault.kind === 'exit') return fault.recycled === true && 'cycles' in spec.window;
  return fault.kind === 'config' || fault.kind === 'files';
}

function spendOwn(self: SupervisorState): Cost {
  const spent = spend(self.spec, self.node, self.time.now);
  if (spent) remember(self, spent);
  return { budget: budgetOf(self.spec, self.node, self.time.now), isNew: spent !== undefined };
}

function giveUp(self: SupervisorState, cause: Cause): void {
  emitEvent(self, 'gave_up', cause);
  close(self, cause);
}
