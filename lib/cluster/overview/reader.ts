import { setTimeout as delay } from 'node:timers/promises';
import { type ClusterSpec, placedEntriesOf } from '../../model/placement';
import type { NodeSpec } from '../../model/spec';
import type { ClusterOverview, ClusterStatus, TreesWanted } from '../../query/cluster-status';
import { messageOf } from '../../util/errors';
import { Etcd, type KeyValue, type Listing } from '../etcd/client';
import { Transport } from '../etcd/transport';
import { decodeRecord, Keys, nodeIn, SUMMARY_PARTS } from '../records';
import { ClusterView } from '../view';
import { machineOf, machineStatusOf } from './machines';
import { placedStatusesOf } from './placed';
import { type PublishedNode, treeRecord } from './summary';

/** A member that hangs must leave time to ask the others before a monitor gives up. */
const TIMEOUT_MS = 2500;
const RETRY_MS = 300;

interface ReaderOptions {
  /** The reader's own tree. What it places is expected to run, even if no living machine says so. */
  readonly root: () => NodeSpec;
  /** No more trees are read once they have taken this much. */
  readonly maxTreeBytes?: number;
}

/** Reads a cluster's state from etcd, and needs no daemon for that. */
export class Reader implements ClusterOverview {
  /** It has connections of its own, since a request that fails ends all that share them, a lease's renewal included. */
  readonly etcd: Etcd;
  private readonly keys: Keys;

  constructor(
    private readonly cluster: ClusterSpec,
    private readonly options: ReaderOptions,
  ) {
    this.etcd = new Etcd(new Transport(cluster, TIMEOUT_MS));
    this.keys = new Keys(cluster);
  }

  read(wanted: TreesWanted): Promise<ClusterStatus> {
    const { keys } = this;
    return this.withEachMember(async () => {
      // All is read as of one revision, or a machine that comes or goes meanwhile would seem to be silent.
      const placement = await this.listAll(keys.watched);
      const summaries = await this.listAll(keys.summaries, placement.revision);
      const trees = await this.trees(wanted, placement.revision);
      const living = new Set([...placement.keys.keys()].flatMap((key) => nodeIn(key, keys.machines) ?? []));
      const known = [...summaries.keys.keys()].flatMap((key) => nodeIn(key, keys.summaries) ?? []);
      const machines = [...new Set([...living, ...known])]
        .sort(new Intl.Collator('en', { numeric: true }).compare)
        .map((node) => machineOf(node, living.has(node), (part) => summaries.keys.get(keys.summary(node, part))));
      const own = placedEntriesOf(this.options.root()).map(({ path }) => path);
      const now = Date.now();
      return {
        name: this.cluster.name,
        machines: machines.map((machine) => machineStatusOf(machine, trees.get(machine.node) ?? [], now)),
        placed: placedStatusesOf(new ClusterView(keys, placement), machines, own),
      };
    });
  }

  async forget(node: string): ReturnType<ClusterOverview['forget']> {
    const { etcd, keys } = this;
    const isThere = async (key: string): Promise<boolean> => (await etcd.get(key)) !== undefined;
    const parts = SUMMARY_PARTS.map((part) => keys.summary(node, part));
    const found = await this.withEachMember(() => Promise.all([keys.machine(node), ...parts].map(isThere)));
    if (!found.includes(true)) return 'no_such_machine';
    const removals = [...parts, keys.tree(node)].map((remove) => ({ remove }));
    const revision = await this.withEachMember(() =>
      etcd.transact([{ key: keys.machine(node), created: 0 }], removals),
    );
    return revision === undefined ? 'machine_alive' : undefined;
  }

  close(): void {
    this.etcd.transport.close();
  }

  private async trees(wanted: TreesWanted, revision: number): Promise<Map<string, PublishedNode[]>> {
    const { etcd, keys } = this;
    const nodesIn = (found: KeyValue | undefined): PublishedNode[] =>
      decodeRecord(treeRecord, found?.value ?? '')?.nodes ?? [];
    if (wanted === 'none') return new Map();
    if (wanted !== 'all') return new Map([[wanted.of, nodesIn(await etcd.get(keys.tree(wanted.of), revision))]]);
    const trees = new Map<string, PublishedNode[]>();
    let room = this.options.maxTreeBytes ?? Infinity;
    for await (const page of etcd.pages(keys.trees, revision)) {
      for (const [key, found] of page.keys) {
        room -= found.value.length;
        if (room < 0) return trees;
        trees.set(nodeIn(key, keys.trees) ?? '', nodesIn(found));
      }
    }
    return trees;
  }

  private async listAll(prefix: string, revision?: number): Promise<Listing> {
    const listing = { revision: 0, keys: new Map<string, KeyValue>() };
    for await (const page of this.etcd.pages(prefix, revision)) {
      listing.revision = page.revision;
      for (const [key, found] of page.keys) listing.keys.set(key, found);
    }
    return listing;
  }

  /** A failure turns the transport to the next member. One more try covers a change of leader, or a compaction. */
  private async withEachMember<Result>(work: () => Promise<Result>): Promise<Result> {
    for (let triesLeft = this.cluster.etcd.length; ; triesLeft--) {
      try {
        return await work();
      } catch (error) {
        if (triesLeft === 0) throw new Error(`cannot reach etcd: ${messageOf(error)}`, { cause: error });
        await delay(RETRY_MS);
      }
    }
  }
}
