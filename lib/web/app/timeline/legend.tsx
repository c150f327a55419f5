import type { VNode } from 'preact';
import type { State } from '../../../model/events';
import { SHAPES } from './cascade-mark';

const MEANINGS: [keyof typeof SHAPES, string][] = [
  ['start', 'start'],
  ['fault', 'failure'],
  ['victim', 'went with it'],
  ['adjusted', 'stepped in'],
  ['gave_up', 'gave up'],
];
const BARS: [State, string][] = [
  ['running', 'running'],
  ['starting', 'starting or stopping'],
  ['backoff', 'backoff'],
  ['failed', 'down'],
];

export function Legend(): VNode {
  return (
    <p class="legend" aria-hidden="true">
      {MEANINGS.map(([shape, meaning]) => (
        <span key={shape}>
          <svg viewBox="0 0 12 12">
            <path class={`mark ${shape}`} d={`M6 6${SHAPES[shape]}`} />
          </svg>
          {meaning}
        </span>
      ))}
      {BARS.map(([state, meaning]) => (
        <span key={state}>
          <svg viewBox="0 0 12 12">
            <path class="bar" data-state={state} d="M0 6h12" />
          </svg>
          {meaning}
        </span>
      ))}
    </p>
  );
}
