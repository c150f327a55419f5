import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { EMPTY } from 'rxjs';
import { listOf } from '../../../model/describe';
import { get } from '../data/api';
import { type Feed, onceSettled, useFeed } from '../data/feed';
import type { SimulationAnswer } from '../data/shapes';
import { Choice } from '../parts/choice';
import { shortPath } from '../parts/format';
import { Icon } from '../parts/icon';
import { describeOutlook, type Fate, fatesOf } from './outlook';

const TIMES = ['1×', '2×', '5×', '20×'] as const;
type Times = (typeof TIMES)[number];

interface WhatIf extends Feed<SimulationAnswer> {
  readonly fates?: ReadonlyMap<string, Fate>;
  readonly times: Times;
  readonly setTimes: (times: Times) => void;
}

/** With no path, it asks nothing. */
export function useWhatIf(path: string | undefined): WhatIf {
  const [times, setTimes] = useState<Times>('1×');
  const feed = useFeed(
    () => (path ? onceSettled(get<SimulationAnswer>('simulate', { kill: path, times: times.slice(0, -1) })) : EMPTY),
    [path, times],
  );
  const fates = useMemo(() => feed.value && fatesOf(feed.value), [feed.value]);
  return { ...feed, fates, times, setTimes };
}

interface Props {
  readonly path: string;
  readonly whatIf: WhatIf;
  readonly onClose: () => void;
}

export function WhatIfBar({ path, whatIf: { value, error, times, setTimes }, onClose }: Props): VNode {
  const spent = Object.keys(value?.already_spent ?? {}).map(shortPath);
  return (
    <div class="what-if" role="group" aria-label="What if">
      <Icon name="bolt" />
      <p role="status">
        <strong>If {shortPath(path)} dies:</strong> {error?.message ?? (value ? describeOutlook(value) : '…')}
        <small>
          A simulation from a clean start; nothing is killed.
          {spent.length > 0 && ` In fact ${listOf(spent, 3)} may give up sooner, having used some budget.`}
        </small>
      </p>
      <Choice label="Deaths, a cycle apart" options={TIMES} chosen={times} onChoose={setTimes} />
      <button class="plain" aria-label="Close what if" onClick={onClose}>
        <Icon name="close" />
      </button>
    </div>
  );
}
