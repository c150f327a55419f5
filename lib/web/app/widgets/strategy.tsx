import type { VNode } from 'preact';
import type { Strategy } from '../../../model/spec';

/** Which of three children restart when the middle one dies. */
const RESTARTED: Record<Strategy, readonly boolean[]> = {
  one_for_one: [false, true, false],
  rest_for_one: [false, true, true],
  one_for_all: [true, true, true],
};

const MEANINGS: Record<Strategy, string> = {
  one_for_one: 'A child that dies restarts alone.',
  rest_for_one: 'A child that dies restarts with those after it.',
  one_for_all: 'When one child dies, all restart.',
};

export function StrategyLabel({ strategy }: { strategy: Strategy }): VNode {
  return (
    <span class="strategy" title={MEANINGS[strategy]}>
      <svg viewBox="0 0 24 14" aria-hidden="true">
        <path d="M12 0v7M4 7V5.5a2 2 0 0 1 2-2h12a2 2 0 0 1 2 2V7" />
        {RESTARTED[strategy].map((restarts, index) => (
          <circle class={restarts ? 'restarts' : undefined} cx={4 + 8 * index} cy={10} r={2.7} />
        ))}
      </svg>
      <span>{strategy}</span>
    </span>
  );
}
