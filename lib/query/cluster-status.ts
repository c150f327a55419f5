import type { NodeStatus } from './status';

// A cluster as etcd knows it, which is what `status --cluster --json` prints.

export interface ClusterStatus {
  readonly name: string;
  /** In the order of their names. */
  readonly machines: readonly MachineStatus[];
  readonly placed: readonly PlacedStatus[];
}

export interface Finding {
  readonly text: string;
  readonly critical: boolean;
}

/** What is wrong with a machine or a placed entry. The counts include the problems that are not listed. */
export interface Findings {
  readonly critical: number;
  readonly warnings: number;
  /** The worst first. */
  readonly problems: readonly Finding[];
}

/** Unless it is alive, its figures and nodes are the last that it published. */
export interface MachineStatus extends Findings {
  readonly node: string;
  readonly alive: boolean;
  /** A machine is `stopped` after an orderly stop, and `silent` if its lease has run out without one. */
  readonly state: 'alive' | 'silent' | 'stopped';
  /** When it last published, by its own clock and in ISO 8601. It publishes only what has changed. */
  readonly published: string | null;
  readonly services: number;
  readonly running: number;
  readonly restarts: number;
  /** Parents first. */
  readonly nodes: readonly NodeStatus[];
  /** How many nodes of its tree are not in `nodes`. */
  readonly omitted_nodes: number;
}

export interface PlacedStatus extends Findings {
  readonly path: string;
  /** The machine that has it. */
  readonly node: string | null;
  /** An operator has stopped the whole entry. */
  readonly held: boolean;
  readonly configs_differ: boolean;
}

/** Whose nodes are wanted: those of every machine, of none or of one. */
export type TreesWanted = 'all' | 'none' | { readonly of: string };

/** The view of a cluster, for a daemon and a command alike. Both methods throw if etcd cannot be reached. */
export interface ClusterOverview {
  read(trees: TreesWanted): Promise<ClusterStatus>;
  /** Takes a machine that is not alive out of the view. It resolves to the obstacle, if there is one. */
  forget(node: string): Promise<'machine_alive' | 'no_such_machine' | undefined>;
}

export interface DaemonOverview extends ClusterOverview {
  /** The names of the cluster and of this machine. */
  readonly name: string;
  readonly node: string;
  readonly isInTouch: boolean;
  /** Whether this machine is one of the few whose metrics cover every machine. */
  readonly isMetricsSource: boolean;
}

export const NO_CLUSTER = 'this tree is in no cluster; add simplevisor.cluster, with etcd and name';
