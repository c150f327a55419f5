import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { EtcdMember } from './etcd-member';
import { Machine } from './machine';
import { Network } from './network';

/** Three machines and three members of etcd, and what the storm's faults leave of them. */
export class Site {
  readonly network = new Network();
  readonly members: EtcdMember[] = [];
  readonly machines: Machine[] = [];

  private constructor(private readonly folder: string) {}

  static async build(folder: string, leaseMs: number) {
    const site = new Site(folder);
    const { network, members, machines } = site;
    for (const name of ['etcd1', 'etcd2', 'etcd3'])
      members.push(new EtcdMember(name, await network.addHost(), folder, members));
    const cluster = { etcd: members.map(({ url }) => url), name: 'storm', lease: leaseMs / 1000 };
    for (const name of ['a', 'b', 'c']) machines.push(new Machine(name, await network.addHost(), folder, cluster));
    return site;
  }

  /** The member that was elected last. */
  get leader() {
    return this.members.find(({ elections }) => elections.at(-1) === this.electedAt);
  }

  get electedAt() {
    return Math.max(0, ...this.members.map(({ elections }) => elections.at(-1) ?? 0));
  }

  /** The machines whose daemon runs, and is connected to a member that is connected to another. */
  get sound() {
    const { network } = this;
    const up = this.members.filter(({ isUp }) => isUp);
    const majority = up.filter((one) => up.some((other) => other !== one && network.connects(one.host, other.host)));
    return this.machines.filter(({ isUp, host }) => isUp && majority.some((each) => network.connects(host, each.host)));
  }

  note(text: string) {
    appendFileSync(join(this.folder, 'storm.log'), `${new Date().toISOString()} ${text}\n`);
  }
}
