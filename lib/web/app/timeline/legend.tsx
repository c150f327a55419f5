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
  const entry = (meaning: string, drawing: VNode): VNode => (
    <span key={meaning}>
      <svg viewBox="0 0 12 12">{drawing}</svg>
      {meaning}
    </span>
  );
  return (
    <p class="legend" aria-hidden="true">
      {MEANINGS.map(([shape, meaning]) => entry(meaning, <path class={`mark ${shape}`} d={`M6 6${SHAPES[shape]}`} />))}
      {BARS.map(([state, meaning]) => entry(meaning, <path class="bar" data-state={state} d="M0 6h12" />))}
    </p>
  );
}
