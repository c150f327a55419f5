import type { VNode } from 'preact';
import type { NodeStatus } from '../../../query/status';
import type { Sample } from '../data/history';
import { BudgetMeter } from '../parts/budget-meter';
import { formatAge, formatCpu, formatMemory, nameOf } from '../parts/format';
import { Icon } from '../parts/icon';
import { Sparkline } from '../parts/sparkline';
import { StateMark } from '../parts/state-mark';
import { Steps } from '../parts/steps';
import { StrategyLabel } from '../parts/strategy';
import { describeFate, type Fate } from './what-if-result';
import type { Row } from './rows';

interface Props {
  readonly row: Row;
  readonly id: string;
  readonly top: number;
  readonly now: number;
  readonly isSelected: boolean;
  readonly samples?: readonly Sample[];
  readonly fate?: Fate;
  readonly onPick: () => void;
  readonly onToggle: () => void;
}

export function TreeRow({ row, id, top, now, isSelected, samples = [], fate, onPick, onToggle }: Props): VNode {
  const { node, branches, isOpen } = row;
  const latest = samples.at(-1)?.memory ? samples.at(-1) : undefined;
  const outlook = fate && describeFate(fate, isOpen === false);
  const fold = (event: Event): void => {
    event.stopPropagation();
    onToggle();
  };
  return (
    <div
      id={id}
      class="row"
      role="treeitem"
      aria-level={branches.length + 1}
      aria-posinset={row.position}
      aria-setsize={row.siblings}
      aria-expanded={isOpen}
      aria-selected={isSelected}
      data-path={node.path}
      data-type={node.type}
      data-fate={outlook ? toneOf(fate) : undefined}
      style={{ top: `${top}px`, '--order': fate?.order ?? 0 }}
      onClick={onPick}
    >
      <span class="name">
        {branches.map((goesOn, level) => (
          <i class="branch" data-goes-on={goesOn} data-own={level === branches.length - 1} />
        ))}
        <span class="knot" data-state={node.state} onClick={isOpen === undefined ? undefined : fold}>
          {isOpen === undefined ? <StateMark state={node.state} /> : <Icon name="right" />}
        </span>
        <span class="label" title={node.path}>
          {nameOf(node.path)}
        </span>
        {node.strategy && <StrategyLabel strategy={node.strategy} />}
        {node.steps && <Steps steps={node.steps} />}
      </span>
      <span class="state" data-state={node.state}>
        {node.held ? 'held' : node.state}
      </span>
      <span class="remark">{outlook ? fateTag(outlook, fate.order) : remarkOn(node)}</span>
      <span class="number age">
        {node.state === 'running' && node.since && formatAge(now - Date.parse(node.since))}
      </span>
      <span class="number restarts" data-zero={node.restarts === 0}>
        {node.restarts}
        <span class="unseen"> restarts</span>
      </span>
      <span class="number cpu">
        {latest?.cpu !== undefined && <Sparkline samples={samples} of="cpu" />}
        <span>{latest?.cpu !== undefined && formatCpu(latest.cpu)}</span>
      </span>
      <span class="number memory">{latest && formatMemory(latest.memory)}</span>
    </div>
  );
}

function toneOf({ dies, givesUp, staysDown }: Fate): string {
  return dies || givesUp || staysDown ? 'falls' : 'follows';
}

function fateTag(outlook: string, order?: number): VNode {
  return (
    <span class="fate" title={outlook}>
      {order && <b class="order">{order}</b>} <span>{outlook}</span>
    </span>
  );
}

function remarkOn({ budget, steps, reason, path, pid }: NodeStatus): VNode {
  if (budget && !(steps && reason)) return <BudgetMeter budget={budget} />;
  const text = reason?.replace(`${path} `, '') ?? (pid === null ? '' : `pid ${pid}`);
  return (
    <span class="note" title={text}>
      {text}
    </span>
  );
}
