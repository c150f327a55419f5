import { type ChildProcess, spawn, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { identify, isAlive } from '../../lib/host/processes/identity';
import { signalGroup } from '../../lib/host/processes/signals';
import { lockHolder } from '../../lib/host/lock';
import { backupsOf } from '../../lib/output/sinks/rotate';
import { DEFAULT_OUTPUT } from '../../lib/model/defaults';
import type { ProcessId } from '../../lib/model/host';
import { textOf } from '../support/files';
import { until } from '../support/until';

export const HOSTS = process.platform === 'linux' ? ['linux', 'portable'] : ['portable'];

const root = resolve(__dirname, '../..');
let bundles: string;

beforeAll(() => {
  bundles = mkdtempSync(join(tmpdir(), 'output-bundles-'));
  symlinkSync(join(root, 'node_modules'), join(bundles, 'node_modules'));
  buildSync({
    absWorkingDir: root,
    entryPoints: { keeper: 'lib/output/handover/keeper-main.ts', owner: 'spec/output/fixtures/owner.ts' },
    outdir: bundles,
    bundle: true,
    platform: 'node',
    external: ['koffi'],
    // As in the real build. Loading all of rxjs's CommonJS would slow the start of every owner and keeper.
    alias: { rxjs: './node_modules/rxjs/dist/esm/index.js' },
    mainFields: ['module', 'main'],
  });
});
afterAll(() => rmSync(bundles, { recursive: true }));

export const sh = (script: string) => ['/bin/sh', '-c', script];
export const talker = (name: string, block = 4096) => [
  process.execPath,
  join(__dirname, 'fixtures/talker.js'),
  name,
  String(block),
];
/** Shell text that waits for `World.touch`. */
export const after = (name: string) => `until [ -e ${name} ]; do sleep 0.02; done`;
export const rotating = (maxSize: number, backups = Infinity, compress = false) => ({
  rotation: { maxSize, backups, compress },
});

export class Owner {
  output = '';

  constructor(
    readonly child: ChildProcess,
    private readonly world: World,
  ) {}

  async ask(verb: string, ...args: unknown[]) {
    this.child.send([verb, ...args]);
    const [[answer]] = await once(this.child, 'message');
    return answer;
  }

  async start(path: string, argv: string[], output = {}, options = {}) {
    const id = identify(await this.ask('start', path, { ...DEFAULT_OUTPUT, ...output }, argv, options));
    if (id) this.world.started.push(id);
    return { ended: () => until(() => !id || !isAlive(id)) };
  }

  async run(path: string, argv: string[], output = {}, options = {}) {
    await (await this.start(path, argv, output, options)).ended();
  }

  readStdout() {
    this.child.stdout?.setEncoding('utf8').on('data', (text) => (this.output += text));
  }

  async kill() {
    if (this.child.kill('SIGKILL')) await once(this.child, 'exit');
  }

  async close() {
    await this.ask('close');
    await Promise.all([once(this.child, 'exit'), this.ask('exit')]);
  }
}

/** A folder, and the processes that were started in it. */
export class World {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'output-')));
  readonly started: ProcessId[] = [];
  private readonly owners: Owner[] = [];

  constructor(private readonly host: string) {}

  at(name: string) {
    return resolve(this.folder, name);
  }

  touch(name: string) {
    writeFileSync(this.at(name), '');
  }

  read(name: string) {
    return textOf(this.at(name), 'latin1');
  }

  /** A log's backups, oldest first, and then the log. */
  pieces(name: string) {
    const backups = backupsOf(this.at(name)).reverse();
    const read = ({ name, compressed }) => (compressed ? gunzipSync(readFileSync(name)) : readFileSync(name));
    return [...backups.map((backup) => read(backup).toString('latin1')), this.read(name)];
  }

  /** What `talker` printed, once it has stopped. */
  async said(name: string) {
    const length = Number(await until(() => this.read(`${name}.count`)));
    return Array.from({ length }, (_, index) => `${name} ${index + 1} ${'.'.repeat((index + 1) % 90)}\n`).join('');
  }

  keeper() {
    const holder = lockHolder(this.at('pipes/lock'));
    return holder?.role === 'keeper' ? holder.process : undefined;
  }

  async owner({ console = {}, stdout = 'pipe' as unknown, wrapper = [] as string[], env = {}, ...overrides } = {}) {
    const options = {
      pipeDirectory: this.at('pipes'),
      logDirectory: this.at('logs'),
      timesDirectory: this.at('times'),
      keeperScript: join(bundles, 'keeper.js'),
      console: { format: 'raw', colour: false, echo: false, ...console },
      ...overrides,
    };
    const [program, ...args] = [...wrapper, process.execPath, join(bundles, 'owner.js'), JSON.stringify(options)];
    const child = spawn(program, args, {
      cwd: this.folder,
      stdio: ['ignore', stdout, 'inherit', 'ipc'] as StdioOptions,
      serialization: 'advanced',
      env: {
        PATH: process.env.PATH,
        SIMPLEVISOR_HOST: this.host,
        SIMPLEVISOR_SYSLOG_SOCKET: this.at('syslog'),
        ...env,
      },
    });
    const owner = new Owner(child, this);
    this.owners.push(owner);
    await once(child, 'message');
    return owner;
  }

  async end() {
    // Each leads a group, which holds whatever its shell has started.
    for (const id of this.started) if (isAlive(id)) signalGroup(id.pid, 'KILL');
    await until(() => !this.started.some(isAlive));
    for (const owner of this.owners) {
      owner.child.stdout?.destroy();
      if (owner.child.connected) await owner.close();
    }
    await until(() => !this.keeper());
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** Gives each test a new world. */
export function useWorld(host: string, assign: (world: World) => void) {
  let world: World;
  beforeEach(() => assign((world = new World(host))));
  afterEach(() => world.end());
}

/** Names the first difference, where a plain comparison would print megabytes. */
export function expectSameText(actual: string, expected: string) {
  if (actual === expected) return;
  let at = 0;
  while (at < expected.length && actual[at] === expected[at]) at++;
  const around = (text: string) => text.slice(Math.max(0, at - 100), at + 100);
  expect(around(actual)).toBe(around(expected));
}
