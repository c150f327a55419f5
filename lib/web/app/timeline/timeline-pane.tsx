import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { State, TreeEvent } from '../../../model/events';
import type { NodeStatus } from '../../../query/status';
import { RadioGroup } from '../widgets/radio-group';
import { Caption } from './caption';
import { SHAPES } from './cascade-mark';
import { type Cascade, cascadesOf, pathsOf } from './cascades';
import { Chart } from './chart';
import { lanesOf } from './lanes';
import { type Range, RANGE_NAMES, RANGES, rangeToShow } from './scale';

interface Props {
  readonly nodes: readonly NodeStatus[];
  readonly events: readonly TreeEvent[];
  readonly now: number;
  readonly selected: string;
  readonly onSelect: (path: string) => void;
  readonly onFailure: (fault: TreeEvent) => void;
  readonly onShowLog: () => void;
}

export function TimelinePane({ nodes, events, now, selected, onSelect, onFailure, onShowLog }: Props): VNode {
  const [pinned, pin] = useState<TreeEvent>();
  const [fixedRange, fixRange] = useState<Range>();
  const cascades = useMemo(
    () => cascadesOf(events, new Set(nodes.flatMap(({ type, path }) => (type === 'supervisor' ? path : [])))),
    [nodes, events],
  );
  const chosen = cascades.find(({ fault }) => fault === pinned) ?? cascades.at(-1);
  const lanes = useMemo(
    () => lanesOf(nodes, events, cascades, [selected, ...(chosen ? pathsOf(chosen) : [])]),
    [cascades, chosen, selected],
  );
  // Until the reader picks a range, it is the shortest that shows the cascade in the caption.
  const range = fixedRange ?? rangeToShow(now - ((chosen?.fault ?? events.at(-1))?.time ?? now));
  const choose = (cascade: Cascade): void => {
    pin(cascade === cascades.at(-1) ? undefined : cascade.fault);
    if (now - cascade.fault.time > RANGES[range]) fixRange(undefined);
    onFailure(cascade.fault);
  };
  const open = (cascade: Cascade): void => {
    choose(cascade);
    onShowLog();
  };
  return (
    <section class="pane timeline-pane" aria-label="Timeline">
      <header>
        <h2>Timeline</h2>
        {lanes.length < nodes.length && (
          <small>
            {lanes.length} of {nodes.length} nodes
          </small>
        )}
        <Legend />
        <RadioGroup label="Time shown" options={RANGE_NAMES} chosen={range} onChoose={fixRange} />
      </header>
      <Chart {...{ lanes, cascades, chosen, range, now, selected, onSelect }} onOpen={open} />
      <Caption cascades={cascades} chosen={chosen} now={now} onChoose={choose} onOpen={open} />
    </section>
  );
}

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

function Legend(): VNode {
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
