import type { VNode } from 'preact';
import type { NodeStatus } from '../../../query/status';
import type { UsageSample } from '../data/usage-history';
import { BudgetMeter } from '../widgets/budget-meter';
import { formatAge, formatCpu, formatMemory, formatTime, markOf, nameOf } from '../widgets/format';
import { Icon } from '../widgets/icon';
import { Sparkline } from '../widgets/sparkline';
import { StateMark } from '../widgets/state-mark';
import { Steps } from '../widgets/steps';
import { StrategyLabel } from '../widgets/strategy';
import type { VisibleRow } from './rows';
import { describeFate, type Fate } from './what-if-result';

interface Props {
  readonly row: VisibleRow;
  readonly id: string;
  readonly top: number;
  readonly now: number;
  readonly isSelected: boolean;
  readonly samples?: readonly UsageSample[];
  readonly fate?: Fate;
  readonly onPick: () => void;
  readonly onToggle: () => void;
}

export function TreeRow({ row, id, top, now, isSelected, samples = [], fate, onPick, onToggle }: Props): VNode {
  const { node, branches, isOpen } = row;
  const latest = samples.at(-1)?.memory ? samples.at(-1) : undefined;
  const summary = fate && describeFate(fate, isOpen === false);
  const tone = fate?.dies || fate?.givesUp || fate?.staysDown ? 'falls' : 'follows';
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
      data-fate={summary ? tone : undefined}
      style={{ top: `${top}px`, '--order': fate?.order ?? 0 }}
      onClick={onPick}
    >
      <span class="name">
        {branches.map((goesOn, level) => (
          <i class="branch" data-goes-on={goesOn} data-own={level === branches.length - 1} />
        ))}
        <span class="node-icon" data-state={markOf(node)} onClick={isOpen === undefined ? undefined : fold}>
          {isOpen === undefined ? <StateMark state={markOf(node)} /> : <Icon name="right" />}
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
      <span class="remark">{summary ? fateTag(summary, fate.order) : remarkOn(node, now)}</span>
      <span class="number age">
        {node.state === 'running' && node.since && formatAge(now - Date.parse(node.since))}
      </span>
      <span class="number restarts" data-zero={node.restarts === 0}>
        {node.restarts}
        <span class="sr-only"> restarts</span>
      </span>
      <span class="number cpu">
        {latest?.cpu !== undefined && <Sparkline samples={samples} of="cpu" />}
        <span>{latest?.cpu !== undefined && formatCpu(latest.cpu)}</span>
      </span>
      <span class="number memory">{latest && formatMemory(latest.memory)}</span>
    </div>
  );
}

function fateTag(summary: string, order?: number): VNode {
  return (
    <span class="fate" title={summary}>
      {order && <b class="order">{order}</b>} <span>{summary}</span>
    </span>
  );
}

function remarkOn(node: NodeStatus, now: number): VNode {
  const { budget, steps, reason, path, pid, next_run, failure, status_text } = node;
  if (budget && !(steps && reason)) return <BudgetMeter budget={budget} />;
  const nextRun =
    next_run && pid === null && !failure ? `next run ${formatTime(Date.parse(next_run), now)}` : undefined;
  const text = nextRun ?? reason?.replace(`${path} `, '') ?? status_text ?? (pid === null ? '' : `pid ${pid}`);
  return (
    <span class="note" title={text}>
      {text}
    </span>
  );
}
