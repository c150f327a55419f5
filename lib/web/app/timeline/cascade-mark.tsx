import type { VNode } from 'preact';
import { type Cascade, describeCascade } from './cascades';
import type { Scale } from './scale';

/** These SVG paths are relative, so each is drawn around the current point. */
export const SHAPES = {
  start: 'm-3-4v8l6-4z',
  fault: 'm-3.5-3.5 7 7m0-7-7 7',
  victim: 'm-3 0a3 3 0 1 0 6 0 3 3 0 1 0-6 0',
  adjusted: 'm0-4.5 4.5 4.5-4.5 4.5-4.5-4.5z',
  gave_up: 'm-4.5-4.5h9v9h-9z',
};
/** The vertical line stands this far left of the fault, so that each link has a visible horizontal part. */
const SPINE_OFFSET_PX = 11;
const BEND_PX = 6;

interface Props {
  readonly cascade: Cascade;
  readonly scale: Scale;
  /** The y of each lane's middle, keyed by path. */
  readonly levels: ReadonlyMap<string, number>;
  readonly isChosen: boolean;
  readonly onChoose: () => void;
}

/** Draws a fault, with a link to each supervisor that acted and each service that was stopped for it. */
export function CascadeMark({ cascade, scale: { xOf }, levels, isChosen, onChoose }: Props): VNode | null {
  const { fault, decisions, victims } = cascade;
  const level = levels.get(fault.path);
  if (level === undefined) return null;
  const stops = [...victims].map(([path, time]) => ({ type: 'victim', path, time }));
  const marks = [...stops, ...decisions].flatMap(({ type, path, time }) => {
    const y = levels.get(path);
    return y === undefined || y === level ? [] : [{ type, x: xOf(time), y }];
  });
  const origin = `M${xOf(fault.time)} ${level}`;
  const spine = xOf(fault.time) - SPINE_OFFSET_PX;
  const links = marks
    .map(({ x, y }) => {
      const bend = Math.sign(y - level) * BEND_PX;
      const toSpine = `${origin}H${spine + BEND_PX}q${-BEND_PX} 0 ${-BEND_PX} ${bend}`;
      return `${toSpine}V${y - bend}q0 ${bend} ${BEND_PX} ${bend}H${x}`;
    })
    .join('');
  const shapesOf = (kind: keyof typeof SHAPES): string =>
    marks.flatMap(({ type, x, y }) => (type === kind ? `M${x} ${y}${SHAPES[kind]}` : [])).join('');
  return (
    <g class="cascade" data-culprit={fault.path} data-chosen={isChosen} onClick={onChoose}>
      <title>{describeCascade(cascade)}</title>
      <path class="target" d={`${origin}h0${links}`} />
      <path class="links" d={links} />
      {(['victim', 'adjusted', 'gave_up'] as const).map((kind) => (
        <path key={kind} class={`mark ${kind}`} d={shapesOf(kind)} />
      ))}
      <path class="mark halo" d={origin + SHAPES.fault} />
      <path class="mark fault" d={origin + SHAPES.fault} />
    </g>
  );
}
