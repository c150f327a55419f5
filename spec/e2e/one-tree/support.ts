import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { registeredTrees } from '../../../lib/store/registry';
import { succeeds } from '../../../lib/util/attempt';
import { until } from '../../support/until';
import { isRunning, Sandbox } from '../support/sandbox';

/** A keeper may still be writing there, so one try may not do. */
export const removeAll = (path: string) => until(() => succeeds(() => rmSync(path, { recursive: true, force: true })));

/** Two releases of one service, which notes its release and pid in `runs` as it starts, and a link `current`. */
export class Deployment extends Sandbox {
  constructor(settings: object = {}) {
    super();
    for (const release of ['1', '2']) {
      const entry = { name: 'root', children: [{ name: 'web', command: './run' }] };
      this.write(`r${release}/simplevisor.json`, JSON.stringify({ simplevisor: settings, entry }));
      this.write(`r${release}/run`, `#!/bin/sh\necho ${release} $$ >>${this.path('runs')}\nexec sleep 300\n`);
    }
    this.link('current', 'r1');
    this.env.SIMPLEVISOR_CONF = this.path('current/simplevisor.json');
  }

  link(name: string, target: string) {
    symlinkSync(target, this.path('next'));
    renameSync(this.path('next'), this.path(name));
  }

  /** Waits until there have been so many starts, and gives the release of each that still runs. */
  async livingAfter(starts: number) {
    await until(() => this.lines('runs').length >= starts, `${starts} starts`);
    const runs = this.lines('runs').map((line) => line.split(' ').map(Number));
    expect(runs).toHaveLength(starts);
    return runs.filter(([, pid]) => isRunning(pid)).map(([release]) => release);
  }

  /** The stores of the trees that were started here. */
  stores() {
    const isOurs = (name: string) => name.startsWith(`${this.folder}/`);
    return registeredTrees().flatMap(({ names, store }) => (names.some(isOurs) ? store : []));
  }

  override async dispose() {
    const stores = this.stores();
    this.store = stores[0] ?? this.store;
    await super.dispose();
    for (const store of stores) await removeAll(dirname(store));
  }
}
