import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { TreeEvent } from '../../../model/events';
import type { NodeStatus } from '../../../query/status';
import { RadioGroup } from '../widgets/radio-group';
import { Caption } from './caption';
import { type Cascade, cascadesOf, pathsOf } from './cascades';
import { Chart } from './chart';
import { lanesOf } from './lanes';
import { Legend } from './legend';
import { type Range, RANGE_NAMES, RANGES, rangeToShow } from './scale';

interface Props {
  readonly nodes: readonly NodeStatus[];
  readonly events: readonly TreeEvent[];
  readonly now: number;
  readonly selected: string;
  readonly onSelect: (path: string) => void;
}

export function TimelinePane({ nodes, events, now, selected, onSelect }: Props): VNode {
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
    onSelect(cascade.fault.path);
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
      <Chart {...{ lanes, cascades, chosen, range, now, selected, onSelect }} onChoose={choose} />
      <Caption cascades={cascades} chosen={chosen} now={now} onChoose={choose} />
    </section>
  );
}
