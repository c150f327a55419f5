import { spawn, type SpawnOptions } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { buildSync } from 'esbuild';
import { firstValueFrom } from 'rxjs';
import { createHost, identify, isAlive, signalProcess, type HostOptions } from '../../lib/host';
import { loadLibc } from '../../lib/host/linux/libc';
import { idOf } from '../../lib/host/processes/identity';
import { hasProcfs } from '../../lib/host/processes/procfs';
import { processTable } from '../../lib/host/processes/table';
import type { ProcessId, ScriptRequest } from '../../lib/model/host';
import { until } from '../support/until';
import { launchOf, plainCapture, read, type LaunchOptions } from './fixtures/parts';

export const isLinux = process.platform === 'linux';
export const isRoot = process.getuid?.() === 0;

export { describeIf } from '../support/describe-if';

/** Not every system has setsid(1). The script waits for this launcher to go, so that no spec meets both in a family. */
const LAUNCHER = `
const script = "while kill -0 " + process.pid + " 2>/dev/null; do sleep 0.01; done; " + process.argv[1];
child_process.spawn("/bin/sh", ["-c", script], {detached: true, stdio: "inherit"}).unref()`.replaceAll('\n', ' ');

/** A shell command that runs the script in a new session. */
export const detach = (script: string) => `'${process.execPath}' -e '${LAUNCHER}' '${script}'`;

let bundle: string | undefined;

/** RxJS's ES modules let esbuild drop the unused operators, which every one of these processes would have to load. */
function bundleSupervisor() {
  const entryPoints = [join(__dirname, 'fixtures/supervisor.ts')];
  const alias = { rxjs: join(__dirname, '../../node_modules/rxjs/dist/esm/index.js') };
  return buildSync({ entryPoints, alias, bundle: true, platform: 'node', write: false }).outputFiles[0].text;
}

/** A folder, and hosts of one tree in it. Whatever a test starts is killed after it. */
export class World {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'host-')));
  readonly treeId = randomBytes(8).toString('hex');
  readonly marker = `SIMPLEVISOR_RUN_${this.treeId}`;
  readonly capture = plainCapture(this.folder);
  readonly logged: string[] = [];
  private readonly hosts: { close(): void }[] = [];
  private readonly started: ProcessId[] = [];
  host = this.newHost();

  constructor() {
    chmodSync(this.folder, 0o755);
  }

  file = (name: string) => join(this.folder, name);
  read = (name: string) => read(this.file(name));

  newHost(options: Partial<HostOptions> = {}) {
    const { treeId, capture } = this;
    const log = (level: string, message: string) => void this.logged.push(`${level}: ${message}`);
    const runDirectory = join(this.folder, 'run');
    const host = createHost({ treeId, runDirectory, capture, log, outlived: false, reapOrphans: false, ...options });
    this.hosts.push(host);
    return host;
  }

  /** Closes the host and opens its successor, as a restart of the supervisor does. */
  succeed(options: Partial<HostOptions> = {}) {
    this.host.close();
    return (this.host = this.newHost(options));
  }

  tryLaunch(command: string | string[], options?: LaunchOptions) {
    return firstValueFrom(this.host.launch(launchOf(this.folder, command, options)));
  }

  async launch(command: string | string[], options?: LaunchOptions) {
    const run = await this.tryLaunch(command, options);
    if ('failure' in run) throw new Error(run.failure);
    this.started.push(run.process);
    return run;
  }

  /** What a command prints before it ends. */
  async outputOf(command: string | string[], options?: LaunchOptions) {
    rmSync(this.file('web.log'), { force: true });
    await firstValueFrom((await this.launch(command, options)).exit$);
    return this.read('web.log');
  }

  script(command: string, more: Partial<ScriptRequest> = {}) {
    const argv = ['/bin/sh', '-c', command];
    return this.host.execute({
      path: 'mail',
      argv,
      directory: this.folder,
      timeout: 50_000,
      purpose: 'query',
      ...more,
    });
  }

  /** The processes whose pids a script has written to the file, one a line. */
  async announced(count = 1, name = 'pids') {
    await until(() => this.read(name).split('\n').length > count);
    const found = this.read(name)
      .trim()
      .split('\n')
      .map((pid) => identify(Number(pid))!);
    this.started.push(...found);
    return found;
  }

  /** A process that no host started. */
  stranger(argv: string[], options: SpawnOptions = {}) {
    const child = spawn(argv[0], argv.slice(1), { cwd: this.folder, detached: true, stdio: 'ignore', ...options });
    const process = identify(child.pid!)!;
    if (process) this.started.push(process);
    return { child, process };
  }

  /** Runs a scenario of fixtures/supervisor.ts. */
  supervisor(
    scenario: string,
    { argument = '', before = [] as string[], env = {}, extra = [] as (number | 'ignore')[] } = {},
  ) {
    bundle ??= bundleSupervisor();
    if (!this.read('supervisor.js')) writeFileSync(this.file('supervisor.js'), bundle);
    const argv = [
      ...before,
      process.execPath,
      this.file('supervisor.js'),
      scenario,
      this.folder,
      this.treeId,
      argument,
    ];
    const { child, process: id } = this.stranger(argv, {
      stdio: ['pipe', 'pipe', 'inherit', ...extra],
      env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_PATH: join(__dirname, '../../node_modules'), ...env },
    });
    const lines = createInterface(child.stdout!)[Symbol.asyncIterator]();
    const ended = new Promise((resolve) => child.once('exit', resolve));
    return { child, process: id, ended, next: async () => JSON.parse((await lines.next()).value) };
  }

  marked() {
    return processTable()
      .list()
      .filter((entry) => !entry.kernel && !entry.zombie && entry.variable(this.marker));
  }

  async clear() {
    for (const host of this.hosts) host.close();
    await until(() => {
      const left = [...this.started.filter(Boolean), ...this.marked().map(idOf)].filter(isAlive);
      for (const process of left) signalProcess(process, 'KILL');
      return left.length === 0;
    });
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** The world of the test that is running. */
export let world: World;

/** Gives each test a new world. With no `kind` it uses whichever host the machine has. */
export function useWorld(kind?: 'linux' | 'portable') {
  const { env } = process;
  beforeEach(() => {
    process.env = { ...env, ...(kind && { SIMPLEVISOR_HOST: kind }) };
    // Every Node that a test starts would parse these certificates, which takes longer than the rest of its start.
    delete process.env.NODE_EXTRA_CA_CERTS;
    world = new World();
    // createHost falls back in silence, and the specs would then pass on the portable host.
    if (kind === 'linux' && !(loadLibc() && hasProcfs())) throw new Error('the Linux host needs koffi and /proc');
  });
  afterEach(() => world.clear());
  afterAll(() => (process.env = env));
}
