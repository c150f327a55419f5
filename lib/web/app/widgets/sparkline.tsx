import type { VNode } from 'preact';
import type { UsageSample } from '../data/usage-history';
import { formatAge, formatCpu, formatMemory } from './format';

const WIDTH_PX = 100;
const HEIGHT_PX = 30;
const MIN_SPAN_MS = 20_000;
/** The top of a plot is at least `minTop`, so that an idle service's noise does not look like work. */
const KINDS = {
  cpu: { name: 'CPU', format: formatCpu, minTop: 0.05, headroom: 1.1 },
  memory: { name: 'Memory', format: formatMemory, minTop: 1, headroom: 1.3 },
};

interface Props {
  readonly samples: readonly UsageSample[];
  readonly of: 'cpu' | 'memory';
}

/** The plot starts from zero, and has the newest sample at its right edge. */
export function Sparkline({ samples, of }: Props): VNode {
  const known = samples.flatMap(({ time, [of]: value }) => (value === undefined ? [] : [{ time, value }]));
  const end = known.at(-1)?.time ?? 0;
  const span = Math.max(MIN_SPAN_MS, end - (known[0]?.time ?? 0));
  const top = Math.max(KINDS[of].minTop, ...known.map(({ value }) => value)) * KINDS[of].headroom;
  const xOf = (time: number): string => (WIDTH_PX * (1 - (end - time) / span)).toFixed(1);
  const line = known.map(({ time, value }) => `${xOf(time)} ${(HEIGHT_PX * (1 - value / top)).toFixed(1)}`).join('L');
  const viewBox = `0 0 ${WIDTH_PX} ${HEIGHT_PX}`;
  return (
    <svg class="sparkline" data-of={of} viewBox={viewBox} preserveAspectRatio="none" aria-hidden="true">
      {known[0] && <path class="area" d={`M${line}V${HEIGHT_PX}H${xOf(known[0].time)}z`} />}
      {known[0] && <path class="line" d={`M${line}`} />}
    </svg>
  );
}

export function UsagePlot({ samples, of }: Props): VNode {
  const { name, format } = KINDS[of];
  const values = samples.flatMap((sample) => sample[of] ?? []);
  const latest = values.at(-1);
  const span = (samples.at(-1)?.time ?? 0) - (samples[0]?.time ?? 0);
  return (
    <figure class="plot" aria-label={name}>
      <figcaption>
        <span>{name}</span>
        <span>{values.length > 1 && `last ${formatAge(span)}`}</span>
        <b>{latest === undefined ? '–' : format(latest)}</b>
        <span>{values.length > 1 && `peak ${format(Math.max(...values))}`}</span>
      </figcaption>
      <Sparkline samples={samples} of={of} />
    </figure>
  );
}
