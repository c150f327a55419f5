import { listOf } from '../model/event-text';
import { nodesOf } from '../model/spec-tree';
import type { MemberContext } from './context';
import type { LocalEntry } from './local-entry';
import { digestOfEntry } from './policy';
import { encodeRecord, type MachineRecord } from './records';
import { Writer } from './writer';

const NAMES_SHOWN = 5;

/** Keeps this machine's own record in etcd, and warns where the other machines' records are at odds with it. */
export class Presence {
  /** The entries that another machine places, and that have no placement here. */
  unplaced: readonly string[] = [];
  /** Another machine has our name. */
  isDuplicate = false;
  private readonly writer: Writer;
  /** Since when another lease has had our name. That of an earlier daemon of ours runs out by itself. */
  private rivalSince?: number;

  constructor(
    private readonly context: MemberContext,
    private readonly leaseMs: number,
  ) {
    this.writer = new Writer(context, 'this machine');
  }

  look(entries: readonly LocalEntry[]): void {
    const { clock, lease, node, view } = this.context;
    if (!this.context.isInTouch()) return;
    const record = {
      entries: entries.map((each) => ({
        path: each.spec.path,
        digest: digestOfEntry(each.spec),
        isOffered: each.couldStart(node),
        oneOf: each.spec.placement.oneOf?.slice(),
      })),
    };
    const known = view.machines.get(node);
    const hasRival = known !== undefined && known.lease !== lease.id;
    this.rivalSince = hasRival ? (this.rivalSince ?? clock.now()) : undefined;
    this.isDuplicate = clock.now() - (this.rivalSince ?? Infinity) > 3 * this.leaseMs;
    this.context.warn(
      'name',
      this.isDuplicate ? `another machine is named ${node} too; give each its own cluster.node` : undefined,
    );
    if (!hasRival && JSON.stringify(known?.entries) !== JSON.stringify(record.entries))
      this.write(record, known?.created ?? 0);
    for (const { path, digest, oneOf } of record.entries) {
      const others = [...view.disagreeingWith(path, digest), ...view.lacking(path, oneOf)].filter(
        (each) => each !== node,
      );
      const message = `the config of ${path} differs on ${listOf(others.sort(), NAMES_SHOWN)}; give every machine the same`;
      this.context.warn(`config of ${path}`, others.length > 0 ? message : undefined);
    }
    this.warnOfUnplaced(entries);
  }

  /** Such an entry runs here whatever the cluster decides, so there are two copies of it. */
  private warnOfUnplaced(entries: readonly LocalEntry[]): void {
    const { runtime, view } = this.context;
    const ours = new Set(entries.map(({ spec }) => spec.path));
    const theirs = new Set([...view.machines.values()].flatMap((machine) => machine.entries.map(({ path }) => path)));
    const foreign = [...theirs].filter((path) => !ours.has(path));
    const paths =
      foreign.length > 0
        ? nodesOf(runtime.tree.configured).flatMap(({ path }) => (foreign.includes(path) ? path : []))
        : [];
    const message = `${listOf(paths, NAMES_SHOWN)} has a placement on another machine and none here; give every machine the same`;
    this.unplaced = paths;
    this.context.warn('unplaced', paths.length > 0 ? message : undefined);
  }

  private write(record: MachineRecord, created: number): void {
    const { etcd, keys, lease, node } = this.context;
    const key = keys.machine(node);
    this.writer.attempt(() =>
      etcd.transact([{ key, created }], [{ put: key, value: encodeRecord(record), lease: lease.id }]),
    );
  }
}
