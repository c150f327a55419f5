import type { VNode } from 'preact';
import type { UsageSample } from '../data/usage-history';
import { formatAge, formatCpu, formatMemory } from '../widgets/format';
import { Sparkline } from '../widgets/sparkline';

const KINDS = { cpu: { name: 'CPU', format: formatCpu }, memory: { name: 'Memory', format: formatMemory } };

export function UsagePlot({ samples, of }: { samples: readonly UsageSample[]; of: keyof typeof KINDS }): VNode {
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
