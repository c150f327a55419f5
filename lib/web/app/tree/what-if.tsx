import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { EMPTY } from 'rxjs';
import { listOf } from '../../../model/event-text';
import { get } from '../data/api';
import { type Feed, onceSettled, useFeed } from '../data/feed';
import type { SimulationAnswer } from '../data/shapes';
import { Choice } from '../parts/choice';
import { Icon } from '../parts/icon';
import { Prose } from '../parts/prose';
import { describeOutlook, type Fate, fatesOf } from './what-if-result';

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

export function WhatIfBar({ path, whatIf: { value, error, fates, times, setTimes }, onClose }: Props): VNode {
  const spent = Object.keys(value?.already_spent ?? {}).filter((spender) => fates?.get(spender)?.stepsIn);
  return (
    <div class="what-if" role="group" aria-label="What if">
      <Icon name="bolt" />
      <p role="status">
        <Prose text={`If ${path} dies: ${error?.message ?? (value ? describeOutlook(value) : '…')}`} />
        <small>
          Simulated from a clean start.
          {spent.length > 0 && <Prose text={` With budget used already, ${listOf(spent, 3)} may give up sooner.`} />}
        </small>
      </p>
      <Choice label="Deaths, a cycle apart" options={TIMES} chosen={times} onChoose={setTimes} />
      <button class="plain" aria-label="Close what if" onClick={onClose}>
        <Icon name="close" />
      </button>
    </div>
  );
}
