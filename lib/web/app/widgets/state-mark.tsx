import type { VNode } from 'preact';
import type { State } from '../../../model/events';

const RING = 'M11 6A5 5 0 1 1 1 6a5 5 0 0 1 10 0z';

/** Each state has its own shape, so that none is told by colour alone. */
const SHAPES: Record<State, { line?: string; solid?: string }> = {
  running: { solid: 'M10.5 6a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0z' },
  starting: { line: RING, solid: 'M6 1a5 5 0 0 1 0 10z' },
  stopping: { line: RING, solid: 'M4 4h4v4H4z' },
  stopped: { line: 'M2.2 2.2h7.6v7.6H2.2z' },
  backoff: { solid: 'M1.5 1h9L7 6l3.5 5h-9L5 6z' },
  exited: { line: 'm1.5 6.5 3 3 6-7' },
  failed: { solid: 'M2.5.8 6 4.3 9.5.8l1.7 1.7L7.7 6l3.5 3.5-1.7 1.7L6 7.7l-3.5 3.5L.8 9.5 4.3 6 .8 2.5z' },
  dirty: { solid: 'M6 .8 11.8 11H.2z' },
};

export function StateMark({ state }: { state: State }): VNode {
  const { line, solid } = SHAPES[state];
  return (
    <svg class="state-mark" data-state={state} viewBox="0 0 12 12" aria-hidden="true">
      {line && <path class="line" d={line} />}
      {solid && <path d={solid} />}
    </svg>
  );
}
