import type { Budget } from './events';
import type { NodeState } from './node-state';
import type { SupervisorSpec } from './spec';

type Limits = Pick<SupervisorSpec, 'window' | 'adjustments'>;
type Spent = Pick<NodeState, 'adjustedAgo' | 'adjustedAt'>;

/** An unlimited supervisor counts only for show, so its list need not grow past this. */
const MOST_SHOWN = 1000;

export function budgetOf(limits: Limits, spent: Spent, now: number): Budget {
  const { window, adjustments } = limits;
  return {
    used: inWindow(limits, spent, now).length,
    allowed: adjustments === Infinity ? 'unlimited' : adjustments,
    window,
  };
}

export function isOverspent({ used, allowed }: Budget): boolean {
  return allowed !== 'unlimited' && used > allowed;
}

/** Counts one adjustment, or returns nothing when this cycle has been counted already. */
export function spend(limits: Limits, spent: Spent, now: number): Spent | undefined {
  const earlier = inWindow(limits, spent, now);
  if ('cycles' in limits.window) return earlier.includes(0) ? undefined : { adjustedAgo: [...earlier, 0] };
  const kept = limits.adjustments === Infinity ? MOST_SHOWN : Math.max(MOST_SHOWN, limits.adjustments + 1);
  return { adjustedAt: [...earlier, now].slice(-kept) };
}

/** One cycle later, or nothing when that makes no difference. */
export function age({ window }: Limits, { adjustedAgo = [] }: Spent): Spent | undefined {
  if (adjustedAgo.length === 0) return undefined;
  const cycles = 'cycles' in window ? window.cycles : 0;
  return { adjustedAgo: adjustedAgo.map((ago) => ago + 1).filter((ago) => ago < cycles) };
}

function inWindow({ window }: Limits, { adjustedAgo = [], adjustedAt = [] }: Spent, now: number): readonly number[] {
  return 'cycles' in window
    ? adjustedAgo.filter((ago) => ago < window.cycles)
    : adjustedAt.filter((at) => now - at < window.period);
}
