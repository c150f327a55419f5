import type { Ref, VNode } from 'preact';
import { isWithin, parentOf } from '../../../model/spec-tree';
import type { NodeStatus } from '../../../query/status';
import type { UsageSample } from '../data/usage-history';
import { nameOf } from '../widgets/format';
import { StateMark } from '../widgets/state-mark';
import { Steps } from '../widgets/steps';
import { Actions, type ActionsProps } from './actions';
import { Facts } from './facts';
import { Log } from './log';
import { UsagePlot } from './usage-plot';
import { WhyPanel } from './why-panel';

interface Props extends ActionsProps {
  readonly paneRef: Ref<HTMLElement>;
  readonly nodes: readonly NodeStatus[];
  readonly samples?: readonly UsageSample[];
  readonly now: number;
}

export function DetailPane({ paneRef, nodes, samples = [], now, ...controls }: Props): VNode {
  const { node } = controls;
  const { path, state } = node;
  const services = nodes.filter((other) => other.type !== 'supervisor' && isWithin(other.path, path));
  const running = services.filter((service) => service.state === 'running').length;
  return (
    <section ref={paneRef} class="pane detail-pane" aria-label="Details" tabIndex={-1}>
      <div class="summary">
        <div class="headline">
          <h2>
            {parentOf(path) && <span class="parent">{parentOf(path)}/</span>}
            {nameOf(path)}
          </h2>
          <span class="badge" data-state={state}>
            <StateMark state={state} />
            {state}
            {node.held && ', held'}
          </span>
        </div>
        <Actions key={path} {...controls} running={running} />
        <Facts node={node} running={running} services={services.length} now={now} />
        {node.steps && <Steps steps={node.steps} />}
        <div class="plots">
          <UsagePlot samples={samples} of="cpu" />
          <UsagePlot samples={samples} of="memory" />
        </div>
      </div>
      <WhyPanel path={path} />
      <Log key={path} path={path} services={services.length} />
    </section>
  );
}
