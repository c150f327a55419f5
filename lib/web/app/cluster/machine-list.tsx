import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { count } from '../../../model/event-text';
import type { MachineStatus } from '../../../query/cluster-status';
import { SearchBox } from '../widgets/search-box';
import { StateMark } from '../widgets/state-mark';
import { markOf } from './findings';
import type { Cluster } from './use-cluster';

const MAX_ROWS = 200;

interface Props {
  readonly cluster: Cluster;
  readonly machines: readonly MachineStatus[];
}

/** The worst come first, so that none of them is among those that a large cluster leaves to the filter. */
export function MachineList({ cluster: { here, selected, select }, machines }: Props): VNode {
  const [text, setText] = useState('');
  const matching = machines
    .filter(({ node }) => node.toLowerCase().includes(text.toLowerCase()))
    .sort((one, other) => rankOf(one) - rankOf(other));
  return (
    <section class="pane" aria-label="Machines">
      <header>
        <h2>Machines</h2>
        <SearchBox label="Filter the machines" text={text} onChange={setText} />
      </header>
      <div class="scrolling">
        {matching.slice(0, MAX_ROWS).map((machine) => (
          <button
            key={machine.node}
            class="machine"
            data-machine={machine.state}
            aria-pressed={machine.node === selected}
            onClick={() => select(machine.node)}
          >
            <StateMark state={machine.state === 'stopped' ? 'stopped' : markOf(machine)} />
            <b>{machine.node}</b> {machine.node === here && <small>this machine</small>}
            <span>{describe(machine)}</span>
          </button>
        ))}
        {matching.length === 0 && <p class="empty">Nothing matches.</p>}
        {matching.length > MAX_ROWS && <p class="empty">The filter finds the other {matching.length - MAX_ROWS}.</p>}
      </div>
    </section>
  );
}

function rankOf({ state, critical, warnings }: MachineStatus): number {
  return [state === 'silent', critical > 0, warnings > 0, state === 'alive', true].indexOf(true);
}

function describe({ alive, state, running, services, critical, warnings }: MachineStatus): string {
  const problems = critical + warnings;
  return alive ? `${running} of ${services} running${problems > 0 ? `, ${count(problems, 'problem')}` : ''}` : state;
}
