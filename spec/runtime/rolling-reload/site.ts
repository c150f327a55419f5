import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadConfig } from '../../../lib/config';
import type { Role } from '../../../lib/model/role';
import { storedProgress } from '../../../lib/runtime/adopt/restore-state';
import * as operations from '../../../lib/runtime/operations';
import { configInFile, configToGoBy } from '../../../lib/runtime/rolling-reload/config-in-force';
import type { Runtime } from '../../../lib/runtime/runtime';
import { group } from '../../support/rig';
import { VirtualMachine } from '../virtual-machine';

const folder = mkdtempSync(join(tmpdir(), 'rolling-reload-'));
const file = join(folder, 'tree.json');
afterAll(() => rmSync(folder, { recursive: true }));

export const on = (release: string, name: string, keys = {}) => ({ name, command: `program ${release}`, ...keys });
export const job = (release: string, name: string) => on(release, name, { restart_policy: 'transient' });
export const app = (...children: object[]) => group('app', {}, ...children);

/** A machine whose config is in a file. A program whose release is among the `bad` exits with 1 soon after its start. */
export class Site extends VirtualMachine {
  bad = ['bad'];
  env = {};
  /** Such as `a 2`. */
  launches: string[] = [];
  /** The most services that were down at one launch, among those that ran at first. */
  mostDown = 0;
  private readonly releases = new Map<string, string>();

  static async of(entry: object, role: Role = 'daemon', env = {}) {
    const site = new Site(entry);
    site.env = env;
    site.write(entry);
    await site.cycle(role);
    await site.wait(2000);
    if (role !== 'daemon') await site.cycle(role);
    site.launches = [];
    site.watched = site.running();
    return site;
  }

  private watched: string[] = [];

  constructor(entry: object) {
    super(app(on('1', 'a')));
    const launch = this.host.launch.bind(this.host);
    this.host.launch = (request) => {
      const [name, release] = [request.path.split('/').at(-1)!, request.program.argv[1]];
      const isBad = this.bad.includes(release) || this.bad.includes(`${name} ${release}`);
      this.host.habits[name] = isBad ? { lives: 100 } : name === 'migrate' ? { lives: 300, code: 0 } : {};
      this.releases.set(request.fingerprint + request.path, `${name} ${release}`);
      this.launches.push(`${name} ${release}`);
      this.mostDown = Math.max(this.mostDown, this.watched.filter((path) => !this.host.isUp(path)).length);
      return launch(request);
    };
    this.write(entry);
  }

  write(entry: object) {
    writeFileSync(file, JSON.stringify({ entry }));
  }

  async readFile() {
    return (await loadConfig({ file, cwd: folder, env: this.env }))!.config;
  }

  async openOnFile(role: Role) {
    const kept = { path: 'store.config', found: this.kept, save: async () => {} };
    const progress = () => storedProgress(this.read(), { role, boot: this.bootId });
    return this.open(role, await configToGoBy(await this.readFile(), kept, this.changes, progress));
  }

  /** Starts a daemon, or runs `single`. */
  async cycle(role: Role) {
    const result = await this.finish(operations.runCycle(await this.openOnFile(role), role === 'daemon'));
    if (role !== 'daemon') await this.close();
    return result;
  }

  /** Through the daemon if there is one. */
  async do<Result>(act: (runtime: Runtime) => Promise<Result>) {
    if (this.runtime) return this.finish(act(this.runtime));
    return this.finish(act(await this.openOnFile('command'))).finally(() => this.close());
  }

  async roll(entry?: object, options = {}) {
    if (entry) this.write(entry);
    const config = await this.readFile();
    return this.do((runtime) => operations.reloadRolling(runtime, config, options));
  }

  async reload() {
    const config = configInFile(await this.readFile());
    return this.do((runtime) => operations.reload(runtime, config));
  }

  get up() {
    return this.running().map((path) => this.releases.get(this.host.runs.get(path)!.fingerprint + path));
  }
}

export const three = (release: string, keys = {}) =>
  group('app', keys, ...['a', 'b', 'c'].map((name) => on(release, name)));
