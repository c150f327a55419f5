import type { VNode } from 'preact';
import { count } from '../../../model/event-text';
import type { MachineStatus } from '../../../query/cluster-status';
import type { NodeStatus } from '../../../query/status';
import type { Requests } from '../data/use-requests';
import { formatAge, formatTime, nameOf } from '../widgets/format';
import { StateMark } from '../widgets/state-mark';
import { Problems } from './findings';

const INDENT_PX = 18;

interface Props {
  readonly machine: MachineStatus;
  readonly now: number;
  readonly requests?: Requests;
}

/** One machine's tree, as it has published that. */
export function MachinePane({ machine, now, requests }: Props): VNode {
  const { node, alive, state, published, nodes, omitted_nodes: omitted } = machine;
  return (
    <section class="pane" aria-label="Machine">
      <header>
        <h2>
          {node} is {state}
        </h2>
        {published !== null && <small>published at {formatTime(Date.parse(published), now)}</small>}
        {!alive && requests && <button onClick={() => requests.send({ action: 'forget', node })}>Forget</button>}
      </header>
      <div class="scrolling">
        <Problems of={machine} />
        <table data-stale={!alive}>
          <thead>
            <tr>
              <th>Name</th>
              <th>{alive ? 'State' : 'Last state'}</th>
              <th>Uptime</th>
              <th>Restarts</th>
              <th>Process / reason</th>
            </tr>
          </thead>
          <tbody>
            {nodes.map((each) => (
              <NodeRow key={each.path} node={each} now={now} />
            ))}
          </tbody>
        </table>
        {nodes.length > 0 && omitted > 0 && (
          <p class="empty">
            {count(omitted, 'more node')} did not fit. The page of {node} has them all.
          </p>
        )}
      </div>
    </section>
  );
}

function NodeRow({ node, now }: { node: NodeStatus; now: number }): VNode {
  const { path, state, since, uptime, restarts, pid, reason, strategy } = node;
  return (
    <tr>
      <th scope="row" title={path}>
        <span style={{ marginLeft: `${INDENT_PX * (path.split('/').length - 1)}px` }}>{nameOf(path)}</span>
      </th>
      <td>
        <StateMark state={state} /> {state}
      </td>
      <td>{uptime !== null && since !== null && formatAge(now - Date.parse(since))}</td>
      <td>{restarts > 0 && restarts}</td>
      <td>{[strategy, pid !== null && `pid ${pid}`, reason].filter(Boolean).join(', ')}</td>
    </tr>
  );
}
