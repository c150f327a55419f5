import { budgetOf, isOverspent, spend } from '../model/budget';
import { describeCause } from '../model/event-text';
import type { Budget, Cause } from '../model/events';
import type { Strategy } from '../model/spec';
import { hasOwnWindow, isolate, spendOn } from './isolation';
import { close, planStop } from './lifecycle';
import { emitEvent, remember, send, type ChildState, type SupervisorState } from './state';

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
  if (faulty.spec.placement && fault.kind === 'gave_up')
    return holdDown(self, faulty, forAnotherMachine(faulty, fault));
  const isAlone = hasOwnWindow(self, faulty);
  const { budget, isNew } = isFree(self, fault) ? NO_COST : isAlone ? spendOn(self, faulty) : spendOwn(self);
  if (budget && isNew && isOverspent(budget)) {
    if (!isAlone) return giveUp(self, { kind: 'gave_up', path, budget, fault });
    const cause: Cause = { kind: 'isolated', path, child: faulty.spec.path, budget, fault };
    isolate(self, faulty, cause);
    return holdDown(self, faulty, faulty.spec.placement ? forAnotherMachine(faulty, cause) : cause);
  }

  const cause: Cause = { kind: 'strategy', path, strategy, budget, fault };
  emitEvent(self, 'adjusted', cause);
  for (const child of childrenToRestart(strategy, self.children, faulty)) {
    planStop(self, child, cause, true);
    child.start = { cause, afterReview: !live };
  }
}

function holdDown(self: SupervisorState, child: ChildState, cause: Cause): void {
  send(self, child, { type: 'hold', cause });
  planStop(self, child, cause, true);
  // A held child gets a start too. It reports `intentionally_down`, and so counts as being in place.
  child.start = { cause };
}

/** The failure of a placed entry climbs no further on this machine. */
function forAnotherMachine({ spec: { path } }: ChildState, fault: Cause): Cause {
  return { kind: 'placement', path, reason: `failed: ${describeCause(fault)}`, standing: 'failed' };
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
