import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { EMPTY } from 'rxjs';
import { listOf } from '../../../model/event-text';
import { get } from '../data/api';
import type { SimulationResponse } from '../data/api-types';
import { type Observed, debounced, useObservable } from '../data/use-observable';
import { Icon } from '../widgets/icon';
import { PathText } from '../widgets/path-text';
import { RadioGroup } from '../widgets/radio-group';
import { describeSimulation, type Fate, fatesOf } from './what-if-result';

const TIMES = ['1×', '2×', '5×', '20×'] as const;
type Times = (typeof TIMES)[number];

interface WhatIf extends Observed<SimulationResponse> {
  readonly fates?: ReadonlyMap<string, Fate>;
  readonly times: Times;
  readonly setTimes: (times: Times) => void;
}

/** Simulates the death of `path` in the daemon. Without a path it makes no request. */
export function useWhatIf(path: string | undefined): WhatIf {
  const [times, setTimes] = useState<Times>('1×');
  const observed = useObservable(
    () => (path ? debounced(get<SimulationResponse>('simulate', { kill: path, times: times.slice(0, -1) })) : EMPTY),
    [path, times],
  );
  const fates = useMemo(() => observed.value && fatesOf(observed.value), [observed.value]);
  return { ...observed, fates, times, setTimes };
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
        <PathText text={`If ${path} dies: ${error?.message ?? (value ? describeSimulation(value) : '…')}`} />
        <small>
          Simulated from a clean start.
          {spent.length > 0 && <PathText text={` With budget used already, ${listOf(spent, 3)} may give up sooner.`} />}
        </small>
      </p>
      <RadioGroup label="Deaths, a cycle apart" options={TIMES} chosen={times} onChoose={setTimes} />
      <button class="plain" aria-label="Close what if" onClick={onClose}>
        <Icon name="close" />
      </button>
    </div>
  );
}
