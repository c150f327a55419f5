import type { VNode } from 'preact';
import { count } from '../../../model/event-text';
import type { ClusterStatus } from '../../../query/cluster-status';
import { StateMark } from '../widgets/state-mark';
import { markOf } from './findings';
import type { Cluster } from './use-cluster';

/** It switches between this machine and the cluster, and shows the worst that is known of the cluster. */
export function ClusterButton({ cluster: { status, error, isShown, show } }: { cluster: Cluster }): VNode {
  const mark = error ? 'dirty' : status ? markOf(...status.machines, ...status.placed) : 'starting';
  return (
    <button class="cluster-button" aria-pressed={isShown} onClick={() => show(!isShown)}>
      <StateMark state={mark} />
      <b>Cluster</b> {error ? 'unknown' : status && totalsOf(status)}
    </button>
  );
}

function totalsOf({ machines }: ClusterStatus): string {
  const silent = machines.filter(({ state }) => state === 'silent').length;
  return count(machines.length, 'machine') + (silent > 0 ? `, ${silent} silent` : '');
}
