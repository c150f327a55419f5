import type { ComponentChild, Ref, VNode } from 'preact';
import { isWithin, parentOf } from '../../../model/spec-tree';
import type { NodeStatus } from '../../../query/status';
import type { UsageSample } from '../data/usage-history';
import { BudgetMeter } from '../widgets/budget-meter';
import { formatAge, formatExit, formatMemory, formatTime, markOf, nameOf } from '../widgets/format';
import { UsagePlot } from '../widgets/sparkline';
import { StateMark } from '../widgets/state-mark';
import { Steps } from '../widgets/steps';
import { StrategyLabel } from '../widgets/strategy';
import { Actions, type ActionsProps } from './actions';
import { Log, type LogProps } from './log';
import { WhyPanel } from './why-panel';

interface Props extends ActionsProps, LogProps {
  readonly paneRef: Ref<HTMLElement>;
  readonly nodes: readonly NodeStatus[];
  readonly samples?: readonly UsageSample[];
  readonly now: number;
}

const countRunning = (nodes: NodeStatus[]): number => nodes.filter(({ state }) => state === 'running').length;

export function DetailPane({ paneRef, nodes, samples = [], now, failure, onFollow, ...controls }: Props): VNode {
  const { node } = controls;
  const { path, state } = node;
  const services = nodes.filter((other) => other.type !== 'supervisor' && isWithin(other.path, path));
  return (
    <section ref={paneRef} class="pane detail-pane" aria-label="Details" tabIndex={-1}>
      <div class="summary">
        <div class="headline">
          <h2>
            {parentOf(path) && <span class="parent">{parentOf(path)}/</span>}
            {nameOf(path)}
          </h2>
          <span class="badge" data-state={markOf(node)}>
            <StateMark state={markOf(node)} />
            {state}
            {node.held && ', held'}
          </span>
        </div>
        <Actions key={path} {...controls} running={countRunning(services)} />
        <Facts node={node} services={services} now={now} />
        {node.steps && <Steps steps={node.steps} />}
        <div class="plots">
          <UsagePlot samples={samples} of="cpu" />
          <UsagePlot samples={samples} of="memory" />
        </div>
      </div>
      <WhyPanel path={path} />
      <Log key={path} path={path} services={services.length} failure={failure} onFollow={onFollow} />
    </section>
  );
}

function Facts({ node, services, now }: Pick<Props, 'node' | 'now'> & { services: NodeStatus[] }): VNode {
  const { state, pid, restarts, strategy, budget, lost_bytes: lost, last_exit: exit } = node;
  const since = node.since === null ? undefined : Date.parse(node.since);
  const facts: [string, ComponentChild][] = [
    ['Uptime', state === 'running' && since ? formatAge(now - since) : '–'],
    ['Restarts', String(restarts)],
    strategy ? ['Running', `${countRunning(services)} of ${services.length}`] : ['Pid', pid ?? '–'],
    ['Since', since ? formatTime(since, now) : '–'],
    ['It says', node.status_text],
    ['Schedule', node.schedule],
    ['Next run', node.next_run && formatTime(Date.parse(node.next_run), now)],
    ['Next restart', node.next_restart && formatTime(Date.parse(node.next_restart), now)],
    ['Last exit', exit && `${formatExit(exit)}, ${formatTime(Date.parse(exit.time), now)}`],
    ['Strategy', strategy && <StrategyLabel strategy={strategy} />],
    [
      `Budget${budget?.per_child ? ' of each child' : ''}, in ${budget?.window}`,
      budget && <BudgetMeter budget={budget} />,
    ],
    ['Output lost', lost && formatMemory(lost)],
  ];
  const known = facts.filter(([, value]) => value);
  return (
    <dl class="facts">
      {known.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
