import type { VNode } from 'preact';
import type { State } from '../../../model/events';
import { nameOf } from '../widgets/format';
import type { Lane } from './lanes';
import type { Scale } from './scale';

const DRAWN: readonly State[] = ['running', 'starting', 'stopping', 'backoff', 'failed', 'dirty'];
const INDENT_PX = 8;
const MAX_DEPTH = 4;
/** The width of an average letter. */
const LETTER_PX = 6.6;

interface Props extends Lane {
  readonly y: number;
  readonly height: number;
  readonly scale: Scale;
  readonly isSelected: boolean;
  readonly onSelect: () => void;
}

/** Draws one SVG path for each state, so a crash loop adds no elements to the document. */
export function LaneRow({ node, spans, y, height, scale: { from, xOf }, isSelected, onSelect }: Props): VNode {
  const seen = spans.filter(({ to }) => to > from);
  const barsOf = (state: State): string =>
    seen.flatMap((span) => (span.state === state ? `M${xOf(span.from)} 0H${xOf(span.to)}` : [])).join('');
  const starts = seen.filter((span) => span.state === 'starting' && span.from >= from);
  const indent = 14 + INDENT_PX * Math.min(MAX_DEPTH, node.path.split('/').length - 1);
  const room = xOf(from) - INDENT_PX;
  return (
    <g class="lane" data-type={node.type} data-selected={isSelected} transform={`translate(0 ${y})`} onClick={onSelect}>
      <title>{node.path}</title>
      <rect y={-height / 2} width="100%" height={height} />
      <svg y={-height / 2} width={room} height={height}>
        <text x={indent} y={height / 2}>
          {shorten(nameOf(node.path), Math.floor((room - indent) / LETTER_PX))}
        </text>
      </svg>
      <path class="track" d={`M${xOf(from)} 0H${xOf(Infinity)}`} />
      {DRAWN.filter(barsOf).map((state) => (
        <path key={state} class="bar" data-state={state} d={barsOf(state)} />
      ))}
      {node.type !== 'supervisor' && (
        <path class="starts" d={starts.map((span) => `M${xOf(span.from)} -4v8l6-4z`).join('')} />
      )}
    </g>
  );
}

/** Cuts out the middle, since siblings' names often differ only at the end. */
function shorten(name: string, maxLength: number): string {
  const letters = [...name];
  const half = Math.floor((maxLength - 1) / 2);
  return letters.length > maxLength ? [...letters.slice(0, half), '…', ...letters.slice(-half)].join('') : name;
}
