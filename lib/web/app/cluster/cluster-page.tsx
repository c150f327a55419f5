import type { VNode } from 'preact';
import type { Requests } from '../data/use-requests';
import { MachineList } from './machine-list';
import { MachinePane } from './machine-pane';
import { PlacedPane } from './placed-pane';
import type { Cluster } from './use-cluster';

interface Props {
  readonly cluster: Cluster;
  readonly now: number;
  /** Absent where no action can be taken. */
  readonly requests?: Requests;
}

export function ClusterPage({ cluster, now, requests }: Props): VNode {
  const { status, error, selected } = cluster;
  const machine = status?.machines.find(({ node }) => node === selected);
  const acting = error ? undefined : requests;
  return (
    <>
      {error && (
        <p class="offline-banner" role="alert">
          The cluster cannot be read{status && ', so this is how it was last seen'}: {error.message}
        </p>
      )}
      <main class="cluster" data-stale={error !== undefined}>
        {status && (
          <div>
            {status.placed.length > 0 && <PlacedPane status={status} requests={acting} />}
            <MachineList cluster={cluster} machines={status.machines} />
          </div>
        )}
        {machine && <MachinePane machine={machine} now={now} requests={acting} />}
      </main>
    </>
  );
}
