import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { promisify } from 'node:util';
import { cli, OFFLINE, pm2 } from '../../bench/contenders/pm2';
import { Sandbox } from '../../e2e/support/sandbox';

/**
 * Notes its start and what stops it in reports/NAME. `T_CODE` makes it exit with that code, `T_DEAF` makes it ignore
 * what should stop it, and `T_CHILD` gives it a child that reports too.
 */
export const REPORTER = `
  const { env, argv, execArgv } = process;
  const name = env.name + (env.IS_CHILD ? '-child' : '');
  const instance = env.NODE_APP_INSTANCE ?? env.T_WORKER;
  const note = (fields) => require('node:fs').appendFileSync(
    env.SPEC_SANDBOX + '/reports/' + name + '.' + instance,
    JSON.stringify({ ...fields, time: Date.now(), pid: process.pid }) + '\\n',
  );
  const stop = (by) => {
    note({ stoppedBy: by });
    // Its child gets the time to note a signal.
    if (!env.T_DEAF) setTimeout(() => process.exit(0), env.T_CHILD ? 300 : 0);
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGUSR2']) process.on(signal, () => stop(signal));
  if (env.T_MESSAGES) process.on('message', stop);
  if (env.T_CHILD && !env.IS_CHILD)
    require('node:child_process').spawn(argv[0], [__filename], { env: { ...env, IS_CHILD: '1' }, stdio: 'ignore' });
  console.log('out');
  console.error('err');
  note({
    args: argv.slice(2),
    options: execArgv.filter((option) => option.startsWith('--no-')),
    folder: process.cwd(),
    env: Object.fromEntries(Object.entries(env).filter(([key]) => /^(T_|PORT$|NODE_APP|PYTHONUNB)/.test(key))),
    mapsSources: env.T_MAPS && process.sourceMapsEnabled,
    canSend: env.T_SEND && typeof process.send === 'function',
    isWorker: require('node:cluster').isWorker,
    user: process.getuid(),
  });
  if (env.T_READY) process.send('ready');
  if (env.T_PORT) require('node:net').createServer((socket) => socket.end(instance)).listen(env.T_PORT, '127.0.0.1');
  if (env.T_CODE) setTimeout(() => process.exit(Number(env.T_CODE)), 50);
  setInterval(() => undefined, 1000);
`;

/** One of the two tools, with a folder of its own. */
export abstract class Runner {
  readonly box = new Sandbox();

  constructor(files: Record<string, string>) {
    const { box } = this;
    Object.assign(box.env, OFFLINE, { PM2_HOME: box.path('pm2'), HOME: box.path('home'), T_CALLER: 'caller' });
    for (const [name, text] of Object.entries({ 'app.js': REPORTER, 'reports/.keep': '', ...files }))
      box.write(name, text);
  }

  abstract start(file: string, ...options: string[]): Promise<unknown>;
  /** Of each app: running, stopped or failed. */
  abstract states(): Promise<Record<string, string>>;
  abstract stop(): Promise<unknown>;

  notes(name: string) {
    return this.box.lines(`reports/${name}`).map((line) => JSON.parse(line.replaceAll(this.box.folder, '')));
  }

  starts(name: string) {
    return this.notes(name).filter(({ args }) => args);
  }

  reporters() {
    return readdirSync(this.box.path('reports')).filter((name) => name !== '.keep');
  }

  /** All that was noted, less what differs between any two runs. */
  reports() {
    const steady = (note) => ({ ...note, time: undefined, pid: undefined });
    return Object.fromEntries(this.reporters().map((name) => [name, this.notes(name).map(steady)]));
  }
}

export class RealPm2 extends Runner {
  start(file: string, ...options: string[]) {
    pm2.version();
    // It would look at memory every 30 s.
    this.box.env.PM2_WORKER_INTERVAL = '500';
    return this.run('start', file, ...options);
  }

  async states() {
    const words = { online: 'running', errored: 'failed', 'waiting restart': 'stopped' };
    const apps = JSON.parse(await this.run('jlist'));
    return Object.fromEntries(apps.map(({ name, pm2_env: { status } }) => [name, words[status] ?? status]));
  }

  stop() {
    return this.run('kill');
  }

  private async run(...args: string[]) {
    const [node, ...rest] = cli(...args);
    return (await promisify(execFile)(node, rest, { cwd: this.box.folder, env: this.box.env })).stdout;
  }
}

export class Ours extends Runner {
  async start(file: string, ...options: string[]) {
    const { box } = this;
    const result = await box.run('start', '--daemon', '-c', file, '--store', box.store, '--interval', '1', ...options);
    if (result.code === 2) throw new Error(result.stderr);
  }

  async states() {
    const { stdout } = await this.box.run('status', '--json', '--store', this.box.store);
    const services = JSON.parse(stdout).nodes.filter(({ type }) => type === 'service');
    return Object.fromEntries(
      services.map(({ path, state }) => [path.split('/')[1], state === 'exited' ? 'stopped' : state]),
    );
  }

  stop() {
    return this.box.run('stop', '--store', this.box.store);
  }
}

/** Runs the same files under each tool in turn, and expects `observe` to find the same. Returns what it found. */
export async function agreed<Found>(files: Record<string, string>, observe: (runner: Runner) => Promise<Found>) {
  const found: Found[] = [];
  for (const runner of [new RealPm2(files), new Ours(files)]) {
    try {
      found.push(await observe(runner));
    } finally {
      await runner.stop();
    }
  }
  expect(found[1]).toEqual(found[0]);
  return found[0];
}
