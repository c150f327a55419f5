import { join } from 'node:path';
import { Sandbox } from '../../e2e/support/sandbox';
import { textOf } from '../../support/files';
import { until } from '../../support/until';
import { type EtcdCluster, stopEtcds } from './etcd';

afterEach(stopEtcds);

/** Takes a lock that all machines share for as long as it runs, and notes in the books whether it got that. */
const SERVICE = `#!/bin/sh
test -e broken && exit 1
exec 9>> "$BOOKS.$1.lock"
flock -n 9 || echo "TWICE $1" >> "$BOOKS"
echo "$1 $NODE $SIMPLEVISOR_FENCE" >> "$BOOKS"
exec sleep 1000
`;

export const service = (name: string, keys: object = {}) => ({ name, command: ['./service', name], ...keys });

/** Daemons on this one host that stand for machines, each with a folder and a store of its own. */
export class Machines {
  readonly boxes: Record<string, Sandbox> = {};
  private books = '';

  constructor(
    readonly etcd: EtcdCluster,
    names: string[],
    children: object[],
    private readonly cluster: object = {},
  ) {
    for (const name of names) {
      const box = (this.boxes[name] = new Sandbox());
      this.books ||= join(box.folder, 'books');
      box.write('service', SERVICE);
      this.configure(name, children);
    }
  }

  configure(node: string, children: object[]) {
    const cluster = { etcd: this.etcd.urls, name: 'spec', node, lease: 5, ...this.cluster };
    const defaults = { env: { BOOKS: this.books, NODE: node } };
    this.boxes[node].configure({ name: 'shop', defaults, children }, { cluster });
  }

  /** Each start of a service, as `NAME NODE FENCE`. */
  starts(name: string) {
    return textOf(this.books)
      .split('\n')
      .filter((line) => line.startsWith(`${name} `) || line.startsWith('TWICE'));
  }

  /** The machines on which it has started, in order. */
  hosts(name: string) {
    return this.starts(name).map((line) => (line.startsWith('TWICE') ? 'TWICE' : line.split(' ')[1]));
  }

  /** Resolves to the machine of its `count`th start. */
  started(name: string, count: number): Promise<string> {
    return until(() => this.hosts(name)[count - 1], `start ${count} of ${name}`);
  }

  /** Resolves when a machine's `status` gives this reason for a node. */
  says(node: string, path: string, reason: string) {
    return until(
      async () => (await this.boxes[node].node(path)).reason?.includes(reason),
      `${node} to say "${reason}"`,
    );
  }

  /** The first gets the entry, since the others start only when it has. */
  async startInTurn(name: string, path = name) {
    const [first, ...others] = Object.keys(this.boxes);
    await this.boxes[first].startDaemon();
    await this.started(name, 1);
    for (const node of others) {
      await this.boxes[node].startDaemon();
      await this.says(node, path, `runs on ${first}`);
    }
  }
}
