import { describeRefusal } from '../../model/refusal';
import type { ClusterOverview, ClusterStatus, DaemonOverview, TreesWanted } from '../../query/cluster-status';
import type { MemberContext } from '../context';

/** This many machines put the whole cluster in their metrics. If all did, the load would grow with the square. */
const METRICS_SOURCES = 10;

/** The view of the cluster that a daemon serves. It fails at once when the daemon knows etcd to be out of reach. */
export class ServedOverview implements DaemonOverview {
  readonly node: string;

  constructor(
    private readonly context: MemberContext,
    readonly name: string,
    private readonly reader: ClusterOverview,
  ) {
    this.node = context.node;
  }

  get isInTouch(): boolean {
    return this.context.isInTouch();
  }

  get isMetricsSource(): boolean {
    return [...this.context.view.machines.keys()].filter((other) => other < this.node).length < METRICS_SOURCES;
  }

  async read(trees: TreesWanted): Promise<ClusterStatus> {
    const { failure } = this.context.lease;
    if (!this.isInTouch && failure !== undefined) throw new Error(`${describeRefusal('no_etcd')}: ${failure}`);
    return this.reader.read(trees);
  }

  forget(node: string): ReturnType<ClusterOverview['forget']> {
    return this.reader.forget(node);
  }
}
