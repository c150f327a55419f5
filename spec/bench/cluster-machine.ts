import { NEVER, Subject } from 'rxjs';
import { Member } from '../../lib/cluster/member';
import { configFromObject } from '../../lib/config';
import { systemClock } from '../../lib/host';
import { TreeSnapshot } from '../../lib/query/snapshot';
import { LiveTree } from '../../lib/runtime/live-tree';
import { PlacementGate } from '../../lib/runtime/placement';
import { holdUnclaimed } from '../../lib/runtime/placement/holds';
import { VirtualHost } from '../../lib/host/virtual/host';

export const [UNPLACED, PLACED] = [20, 10];

const services = (count: number, name: string, keys: object = {}) =>
  Array.from({ length: count }, (_, index) => ({ name: `${name}${index}`, command: 'sleep 1000', ...keys }));

/** A daemon's whole part in the cluster, over a real tree whose processes are virtual. It has no guard. */
export class SimulatedMachine {
  readonly member: Member;
  private readonly host = new VirtualHost();

  constructor(node: string, etcd: string[], folder: string) {
    const children = [...services(UNPLACED, 'web'), ...services(PLACED, 'consumer', { placement: 'one' })];
    const simplevisor = { cluster: { etcd, name: 'bench', node } };
    const { config } = configFromObject({ simplevisor, entry: { name: 'shop', children } }, '/', {});
    const [states, cycles$, log] = [new Map(), new Subject(), () => undefined];
    holdUnclaimed(config.root, states, 'daemon', () => false);
    const tree = new LiveTree(config.root, states, this.host, { role: 'daemon' });
    const host = { clock: systemClock, recover: () => undefined };
    const snapshot = () => new TreeSnapshot(tree.root, tree.states, this.host, true);
    const runtime = { config, tree, host, log, cycles$, snapshot, stopped: false, paths: { treeId: node } };
    const gate = new PlacementGate(host as never, `${folder}/${node}`, log, () => tree);
    this.member = new Member(runtime as never, gate, config.settings.cluster!);
    Object.defineProperties(this.member.context.guard, {
      replace: { value: async () => {} },
      isAlive: { value: true },
    });
    tree.cycle();
    cycles$.next(NEVER);
  }

  get claims() {
    return this.member.context.claims.all.length;
  }

  passTime(milliseconds: number) {
    this.host.clock.advance(milliseconds);
  }
}
