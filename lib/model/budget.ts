import type { Budget } from './events';
import type { NodeState } from './node-state';
import type { ParentSpec } from './spec';

type BudgetLimits = Pick<ParentSpec, 'window' | 'adjustments' | 'isolates'>;
type Adjustments = Pick<NodeState, 'adjustedAgo' | 'adjustedAt'>;

/** An unlimited supervisor counts adjustments only for `status`, so its list is capped. */
const MAX_KEPT_ADJUSTMENTS = 1000;

/** Where each child has a window of its own, this is the budget of the one that has used most. */
export function budgetOf(
  limits: BudgetLimits,
  spent: Adjustments & Pick<NodeState, 'childWindows'>,
  now: number,
): Budget {
  const { window, adjustments, isolates } = limits;
  const windows = (isolates && spent.childWindows) || [spent];
  return {
    used: windows.reduce((most, each) => Math.max(most, inWindow(limits, each, now).length), 0),
    allowed: adjustments === Infinity ? 'unlimited' : adjustments,
    window,
  };
}

export function isOverspent({ used, allowed }: Budget): boolean {
  return allowed !== 'unlimited' && used > allowed;
}

/** Counts one adjustment, or returns nothing when this cycle has been counted already. */
export function spend(limits: BudgetLimits, spent: Adjustments, now: number): Adjustments | undefined {
  const earlier = inWindow(limits, spent, now);
  if ('cycles' in limits.window) return earlier.includes(0) ? undefined : { adjustedAgo: [...earlier, 0] };
  const kept =
    limits.adjustments === Infinity ? MAX_KEPT_ADJUSTMENTS : Math.max(MAX_KEPT_ADJUSTMENTS, limits.adjustments + 1);
  return { adjustedAt: [...earlier, now].slice(-kept) };
}

/** Ages a window of cycles by one cycle, or returns nothing when the window is empty. */
export function age({ window }: BudgetLimits, { adjustedAgo = [] }: Adjustments): Adjustments | undefined {
  if (adjustedAgo.length === 0) return undefined;
  const cycles = 'cycles' in window ? window.cycles : 0;
  return { adjustedAgo: adjustedAgo.map((ago) => ago + 1).filter((ago) => ago < cycles) };
}

function inWindow(
  { window }: BudgetLimits,
  { adjustedAgo = [], adjustedAt = [] }: Adjustments,
  now: number,
): readonly number[] {
  return 'cycles' in window
    ? adjustedAgo.filter((ago) => ago < window.cycles)
    : adjustedAt.filter((at) => now - at < window.period);
}
