import type { VNode } from 'preact';
import type { State } from '../../../model/events';
import { formatDuration } from '../../../model/units';
import type { Step } from '../data/shapes';
import { StateMark } from './state-mark';

const LOOKS: Partial<Record<string, State>> = { running: 'starting', passed: 'exited', failed: 'failed' };

/** A watch's pipeline, in order. */
export function Steps({ steps }: { steps: readonly Step[] }): VNode {
  return (
    <ol class="steps" aria-label="Steps">
      {steps.map(({ name, state, seconds }) => (
        <li key={name} title={`${name}: ${state}`}>
          <StateMark state={LOOKS[state] ?? 'stopped'} />
          <span>{name}</span>
          <small>
            {state}
            {typeof seconds === 'number' && `, ${formatDuration(seconds * 1000)}`}
          </small>
        </li>
      ))}
    </ol>
  );
}
