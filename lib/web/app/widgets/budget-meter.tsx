import type { VNode } from 'preact';
import { count } from '../../../model/event-text';
import type { NodeStatus } from '../../../query/status';

type BudgetStatus = NonNullable<NodeStatus['budget']>;

const MAX_SEGMENTS = 10;

function describeBudget({ used, allowed, window }: BudgetStatus): string {
  return allowed === 'unlimited'
    ? `${count(used, 'adjustment')} in ${window}, with no limit`
    : `${used} of ${count(allowed, 'adjustment')} used in ${window}`;
}

/** Draws a segment for each adjustment. When all are spent, the next fault makes the supervisor give up. */
export function BudgetMeter({ budget }: { budget: BudgetStatus }): VNode {
  const { used, allowed } = budget;
  const text = describeBudget(budget);
  if (allowed === 'unlimited')
    return (
      <span class="budget" title={text}>
        <span class="segments endless" />
        <span class="figure">{used}/∞</span>
      </span>
    );
  const segments = Math.max(1, Math.min(MAX_SEGMENTS, allowed));
  const spent = used >= allowed ? segments : Math.min(segments - 1, Math.ceil((used / allowed) * segments));
  return (
    <span
      class="budget"
      title={text}
      role="meter"
      aria-label="Restart budget"
      aria-valuemin={0}
      aria-valuemax={allowed}
      aria-valuenow={Math.min(used, allowed)}
      aria-valuetext={text}
      data-exhausted={used >= allowed}
    >
      <span class="segments">
        {Array.from({ length: segments }, (_, index) => (
          <i class={index < spent ? 'spent' : undefined} />
        ))}
      </span>
      <span class="figure">
        {used}/{allowed}
      </span>
    </span>
  );
}
