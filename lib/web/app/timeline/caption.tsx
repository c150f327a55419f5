import type { VNode } from 'preact';
import { formatTime } from '../widgets/format';
import { Icon } from '../widgets/icon';
import { PathText } from '../widgets/path-text';
import { type Cascade, describeCascade } from './cascades';

export interface CaptionProps {
  readonly cascades: readonly Cascade[];
  readonly chosen?: Cascade;
  readonly now: number;
  readonly onChoose: (cascade: Cascade) => void;
  /** Also brings its log to the front. */
  readonly onOpen: (cascade: Cascade) => void;
}

/** Describes one cascade, with buttons that reach the others from the keyboard. */
export function Caption({ cascades, chosen, now, onChoose, onOpen }: CaptionProps): VNode {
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
        <time>{formatTime(chosen.fault.time, now)}</time> <PathText text={describeCascade(chosen)} />
      </p>
      <button class="plain open-log" onClick={() => onOpen(chosen)}>
        Show log
      </button>
      {step('Earlier failure', 'left', cascades[index - 1])}
      <span>
        {index + 1} of {cascades.length}
      </span>
      {step('Later failure', 'right', cascades[index + 1])}
    </footer>
  );
}
