import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { pathsInRow } from '../widgets/format';
import { useSize } from '../widgets/use-size';
import type { CaptionProps } from './caption';
import { CascadeMark } from './cascade-mark';
import { LaneRow } from './lane-row';
import type { Lane } from './lanes';
import { type Range, scaleOf } from './scale';

const MAX_CASCADES = 60;
const MARGIN_PX = 28;
const MIN_LANE_PX = matchMedia('(pointer: coarse)').matches ? 28 : 17;
const MAX_LANE_PX = 48;
const AXIS_HEIGHT_PX = 20;

interface Props extends Omit<CaptionProps, 'onChoose'> {
  readonly lanes: readonly Lane[];
  readonly range: Range;
  readonly selected: string;
  readonly onSelect: (path: string) => void;
}

export function Chart({ lanes, cascades, chosen, range, now, selected, onSelect, onOpen }: Props): VNode {
  const box = useRef<HTMLDivElement>(null);
  const { width, height: room } = useSize(box);
  // One lane's height is left over as a bottom margin.
  const share = Math.floor((room - AXIS_HEIGHT_PX) / (lanes.length + 1));
  const laneHeight = Math.max(MIN_LANE_PX, Math.min(MAX_LANE_PX, share));
  const scale = scaleOf(range, now, width < 600 ? 112 : 148, Math.max(width, 200) - MARGIN_PX);
  const levels = new Map(
    lanes.flatMap(({ node }, index) => pathsInRow(node).map((path) => [path, (index + 0.5) * laneHeight])),
  );
  const height = lanes.length * laneHeight;
  // The chosen one is drawn last, over the rest.
  const ordered = [
    ...cascades.filter((cascade) => cascade !== chosen).slice(-MAX_CASCADES),
    ...(chosen ? [chosen] : []),
  ];
  const drawn = ordered.filter(({ fault }) => fault.time >= scale.from);

  useLayoutEffect(() => {
    const level = levels.get(selected);
    if (!box.current || level === undefined) return;
    const { scrollTop, clientHeight } = box.current;
    box.current.scrollTop = Math.min(level - laneHeight, Math.max(scrollTop, level + 3 * laneHeight - clientHeight));
  }, [selected]);

  return (
    <div
      ref={box}
      class="chart"
      tabIndex={0}
      role="img"
      aria-label="Each node's states over time. The failures are told in words below."
    >
      <svg class="axis" height={AXIS_HEIGHT_PX}>
        {scale.ticks.map(({ time, label }) => (
          <text key={time} x={scale.xOf(time)} y={11}>
            {label}
          </text>
        ))}
      </svg>
      <svg height={height}>
        <path class="grid" d={scale.ticks.map(({ time }) => `M${scale.xOf(time) + 0.5} 0V${height}`).join('')} />
        {lanes.map(({ node, spans }) => (
          <LaneRow
            key={node.path}
            node={node}
            spans={spans}
            y={levels.get(node.path) ?? 0}
            height={laneHeight}
            scale={scale}
            isSelected={node.path === selected}
            onSelect={() => onSelect(node.path)}
          />
        ))}
        {drawn.map((cascade) => (
          <CascadeMark
            cascade={cascade}
            scale={scale}
            levels={levels}
            isChosen={cascade === chosen}
            onChoose={() => onOpen(cascade)}
          />
        ))}
      </svg>
    </div>
  );
}
