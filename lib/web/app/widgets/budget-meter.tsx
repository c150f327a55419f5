import type { VNode } from 'preact';
import { count } from '../../../model/event-text';
import type { NodeStatus } from '../../../query/status';

const MAX_SEGMENTS = 10;

/** Draws a segment for each adjustment. When all are spent, the next fault makes the supervisor give up. */
export function BudgetMeter({ budget }: { budget: NonNullable<NodeStatus['budget']> }): VNode {
  const { used, allowed } = budget;
  const window = `${budget.window}${budget.per_child ? ', by the child that has used most' : ''}`;
  if (allowed === 'unlimited')
    return (
      <span class="budget" title={`${count(used, 'adjustment')} in ${window}, with no limit`}>
        <span class="segments endless" />
        <span class="figure">{used}/∞</span>
      </span>
    );
  const text = `${used} of ${count(allowed, 'adjustment')} used in ${window}`;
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
