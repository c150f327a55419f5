import type { VNode } from 'preact';
import { SHAPES } from './cascade-mark';

const MEANINGS: [keyof typeof SHAPES, string][] = [
  ['start', 'start'],
  ['fault', 'failure'],
  ['victim', 'went with it'],
  ['adjusted', 'stepped in'],
  ['gave_up', 'gave up'],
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
    </p>
  );
}
