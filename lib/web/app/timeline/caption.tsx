import type { VNode } from 'preact';
import { formatTime } from '../parts/format';
import { Icon } from '../parts/icon';
import { Prose } from '../parts/prose';
import { type Cascade, describeCascade } from './cascades';

interface Props {
  readonly cascades: readonly Cascade[];
  readonly chosen?: Cascade;
  readonly now: number;
  readonly onChoose: (cascade: Cascade) => void;
}

/** One cascade in words, and the way to the others without a mouse. */
export function Caption({ cascades, chosen, now, onChoose }: Props): VNode {
  if (!chosen) return <footer class="caption">No failure among the recent events.</footer>;
  const index = cascades.indexOf(chosen);
  const step = (label: string, icon: 'left' | 'right', target?: Cascade): VNode => (
    <button class="plain" aria-label={label} aria-disabled={!target} onClick={target && (() => onChoose(target))}>
      <Icon name={icon} />
    </button>
  );
  return (
    <footer class="caption">
      <p>
        <time>{formatTime(chosen.fault.time, now)}</time> <Prose text={describeCascade(chosen)} />
      </p>
      {step('Earlier failure', 'left', cascades[index - 1])}
      <span>
        {index + 1} of {cascades.length}
      </span>
      {step('Later failure', 'right', cascades[index + 1])}
    </footer>
  );
}
