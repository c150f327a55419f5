import type { ComponentChild, VNode } from 'preact';
import type { NodeStatus } from '../../../query/status';
import { BudgetMeter } from '../widgets/budget-meter';
import { formatAge, formatMemory, formatTime } from '../widgets/format';
import { StrategyLabel } from '../widgets/strategy';

interface Props {
  readonly node: NodeStatus;
  readonly services: number;
  readonly running: number;
  readonly now: number;
}

export function Facts({ node, services, running, now }: Props): VNode {
  const { state, pid, restarts, strategy, budget, lost_bytes: lost } = node;
  const since = node.since === null ? undefined : Date.parse(node.since);
  const facts: [string, ComponentChild][] = [
    ['Uptime', state === 'running' && since ? formatAge(now - since) : '–'],
    ['Restarts', String(restarts)],
    strategy ? ['Running', `${running} of ${services}`] : ['Pid', pid ?? '–'],
    ['Since', since ? formatTime(since, now) : '–'],
    ['Strategy', strategy && <StrategyLabel strategy={strategy} />],
    [`Budget, in ${budget?.window}`, budget && <BudgetMeter budget={budget} />],
    ['Output lost', lost && formatMemory(lost)],
  ];
  return (
    <dl class="facts">
      {facts
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}
