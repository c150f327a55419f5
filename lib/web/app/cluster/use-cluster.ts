import { useRef, useState } from 'preact/hooks';
import { EMPTY } from 'rxjs';
import type { ClusterStatus } from '../../../query/cluster-status';
import { get } from '../data/api';
import type { StatusResponse } from '../data/api-types';
import { poll } from '../data/poll';
import { useObservable } from '../data/use-observable';
import { answered$ } from '../data/use-requests';

const POLLING = { maxPauseMs: 10_000, changes$: answered$ };

export interface Cluster {
  /** The machine that serves the page. */
  readonly here: string;
  /** The latest answer, which is out of date while there is an `error`. Only the selected machine has its nodes. */
  readonly status?: ClusterStatus;
  readonly error?: Error;
  readonly selected: string;
  readonly isShown: boolean;
  readonly select: (node: string) => void;
  readonly show: (isShown: boolean) => void;
}

/** Outside a cluster it asks for nothing, and returns nothing. */
export function useCluster(names: StatusResponse['cluster']): Cluster | undefined {
  const [isShown, show] = useState(false);
  const [picked, select] = useState<string>();
  const latest = useRef<{ status?: ClusterStatus; error?: Error }>({});
  const isGone = latest.current.status?.machines.every(({ node }) => node !== picked);
  const selected = (isGone ? undefined : picked) ?? names?.node;
  const { value, error } = useObservable(
    () => (selected === undefined ? EMPTY : poll(get<ClusterStatus>('cluster', { nodes_of: selected }), POLLING)),
    [selected],
  );
  // The list stays in place while another machine's nodes are fetched.
  if (value ?? error) latest.current = { status: value ?? latest.current.status, error };
  return names && { ...latest.current, here: names.node, selected: selected ?? names.node, isShown, select, show };
}
