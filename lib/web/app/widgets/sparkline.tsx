import type { VNode } from 'preact';
import type { UsageSample } from '../data/usage-history';

const WIDTH = 100;
const HEIGHT = 30;
const MIN_SPAN_MS = 20_000;
/** The top of a plot is at least this, so that an idle service's noise does not look like work. */
const MIN_TOP = { cpu: 0.05, memory: 1 };
const HEADROOM = { cpu: 1.1, memory: 1.3 };

interface Props {
  readonly samples: readonly UsageSample[];
  readonly of: 'cpu' | 'memory';
}

/** The plot starts from zero, and has the newest sample at its right edge. */
export function Sparkline({ samples, of }: Props): VNode {
  const known = samples.flatMap(({ time, [of]: value }) => (value === undefined ? [] : [{ time, value }]));
  const end = known.at(-1)?.time ?? 0;
  const span = Math.max(MIN_SPAN_MS, end - (known[0]?.time ?? 0));
  const top = Math.max(MIN_TOP[of], ...known.map(({ value }) => value)) * HEADROOM[of];
  const xOf = (time: number): string => (WIDTH * (1 - (end - time) / span)).toFixed(1);
  const line = known.map(({ time, value }) => `${xOf(time)} ${(HEIGHT * (1 - value / top)).toFixed(1)}`).join('L');
  return (
    <svg
      class="sparkline"
      data-of={of}
      viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
      preserveAspectRatio="none"
      aria-hidden="true"
    >
      {known[0] && <path class="area" d={`M${line}V${HEIGHT}H${xOf(known[0].time)}z`} />}
      {known[0] && <path class="line" d={`M${line}`} />}
    </svg>
  );
}
