import { type ChildProcess, spawn } from 'node:child_process';
import {
  chmodSync,
  closeSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { Readable } from 'node:stream';
import { text as textOfStream } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { askDaemon } from '../../../lib/api/client';
import type { ExitReport } from '../../../lib/daemon/detach';
import { identify, isAlive, lockHolder, signalProcess } from '../../../lib/host';
import { idOf } from '../../../lib/host/processes/identity';
import { hasProcfs } from '../../../lib/host/processes/procfs';
import { processTable } from '../../../lib/host/processes/table';
import type { ProcessId } from '../../../lib/model/host';
import { prepareStoreDir, statePathsFor } from '../../../lib/store/paths';
import { walFileOf } from '../../../lib/store/wal';
import { attempt } from '../../../lib/util/attempt';
import { textOf } from '../../support/files';
import { until } from '../../support/until';

export const PROJECT = resolve(__dirname, '../../..');
export const BIN = join(PROJECT, 'bin/simplevisor-ts');

const STOP_TIMEOUT_MS = 15_000;

export const isRunning = (pid: number) => identify(pid) !== undefined;

const listPids = () => readdirSync('/proc').map(Number).filter(Number.isInteger);

/** One run of the command line. */
export class Invocation {
  stdout = '';
  stderr = '';
  readonly done: Promise<{ code: number | null; signal: string | null; stdout: string; stderr: string }>;

  constructor(readonly child: ChildProcess) {
    child.stdout?.setEncoding('utf8').on('data', (text) => (this.stdout += text));
    child.stderr?.setEncoding('utf8').on('data', (text) => (this.stderr += text));
    this.done = new Promise((resolve, reject) => {
      child
        .on('error', reject)
        .on('close', (code, signal) => resolve({ code, signal, stdout: this.stdout, stderr: this.stderr }));
    });
  }
}

const open: Sandbox[] = [];
afterEach(() => Promise.all(open.splice(0).map((sandbox) => sandbox.dispose())));

/** A folder with a config and a store of its own. All that was started in it is stopped when the spec ends. */
export class Sandbox {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'simplevisor-spec-')));
  store = this.path('state/store.json');
  /** What runs us. A spec may name another Node, or another build. */
  command = [process.execPath, BIN];
  env: NodeJS.ProcessEnv = {
    ...process.env,
    SIMPLEVISOR_CONF: undefined,
    RAMONA_CONFIG: undefined,
    NODE_EXTRA_CA_CERTS: undefined,
    SPEC_SANDBOX: this.folder,
  };
  private readonly invocations: Invocation[] = [];
  private readonly tracked: ProcessId[] = [];
  private readonly olderPids = hasProcfs() ? new Set(listPids()) : undefined;

  constructor(entry?: object, settings: object = {}) {
    open.push(this);
    if (entry) this.configure(entry, settings);
  }

  /** Cycles come only when a spec asks for one, unless it sets `interval`. */
  configure(entry: object, settings: object = {}) {
    this.write(
      'simplevisor.json',
      JSON.stringify({ simplevisor: { store: this.store, interval: 3600, ...settings }, entry }, null, 2),
    );
  }

  path(name: string) {
    return join(this.folder, name);
  }

  /** A file that begins with `#!` is made executable. */
  write(name: string, text: string | Buffer) {
    const file = this.path(name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
    if (text.toString().startsWith('#!')) chmodSync(file, 0o755);
    return file;
  }

  /** In one step, for a file that something may be reading or watching. `write` leaves it empty for a moment. */
  replace(name: string, text: string) {
    renameSync(this.write('draft', text), this.path(name));
  }

  read(name: string) {
    return textOf(this.path(name));
  }

  lines(name: string) {
    return this.read(name).split('\n').filter(Boolean);
  }

  begin(args: string[], options: { cwd?: string; env?: NodeJS.ProcessEnv } = {}) {
    const child = spawn(this.command[0], [...this.command.slice(1), ...args], {
      cwd: this.folder,
      env: this.env,
      stdio: ['ignore', 'pipe', 'pipe'],
      ...options,
    });
    const invocation = new Invocation(child);
    this.invocations.push(invocation);
    return invocation;
  }

  run(...args: string[]) {
    return this.begin(args).done;
  }

  /** Runs a command that must work, and returns what it printed. */
  async ok(...args: string[]) {
    const { code, stdout, stderr } = await this.run(...args);
    if (code !== 0) throw new Error(`"${args.join(' ')}" exited with ${code}:\n${stdout}${stderr}`);
    return stdout;
  }

  // The next five are for set-up, and spare a start of Node each. To test one of these commands itself, use `ok`.

  /** Starts a daemon as `start --daemon` does, and resolves to its report when its start-up is over. */
  async tryStartDaemon(): Promise<ExitReport> {
    const paths = statePathsFor(this.store).preferred;
    prepareStoreDir(paths);
    const output = openSync(paths.console, 'a', 0o600);
    const daemon = spawn(this.command[0], [...this.command.slice(1), 'start', '--daemon'], {
      cwd: this.folder,
      env: { ...this.env, SIMPLEVISOR_DETACHED: '1' },
      detached: true,
      stdio: ['ignore', output, output, 'pipe'],
    });
    closeSync(output);
    this.track(daemon.pid!);
    const report = await textOfStream(daemon.stdio[3] as Readable);
    if (!report) throw new Error(`the daemon ended with no report:\n${textOf(paths.console)}`);
    return JSON.parse(report);
  }

  /** The same, for a start-up that must work. */
  async startDaemon() {
    const { code, problems } = await this.tryStartDaemon();
    if (code !== 0) throw new Error(`the start-up ended with ${code}:\n${problems.join('\n')}`);
  }

  /** Has the daemon run a cycle, as `wake_up` does. */
  async wakeUp() {
    await this.ask('cycle');
  }

  /** Has the daemon exit and leave its children running, as `stop_supervisor` does. */
  async stopSupervisor() {
    const holder = lockHolder(`${this.store}.lock`);
    await this.ask('stop_supervisor');
    await until(() => !isAlive(holder!.process), 'the daemon to exit');
  }

  daemonPid() {
    return lockHolder(`${this.store}.lock`)!.process.pid;
  }

  private async ask(command: 'cycle' | 'stop_supervisor') {
    if (!(await askDaemon(`${this.store}.sock`, { command }))) throw new Error(`no daemon answered "${command}"`);
  }

  async status() {
    return JSON.parse((await this.run('status', '--json')).stdout);
  }

  /** The nodes of `status --json`. Asking a daemon over its socket gives the same, and spares a start of Node. */
  async nodes() {
    const reply = await askDaemon(`${this.store}.sock`, { command: 'status' }).catch(() => undefined);
    return (reply ?? (await this.status())).nodes;
  }

  /** One node, by the end of its path. */
  async node(path: string) {
    return (await this.nodes()).find((node) => node.path === path || node.path.endsWith(`/${path}`));
  }

  /** Waits until a command is running under a pid other than `not`, and returns that pid. */
  runningPid(path: string, not?: number): Promise<number> {
    return until(async () => {
      const { state, pid } = await this.node(path);
      return state === 'running' && pid !== not && pid;
    }, `${path} to be running`);
  }

  /** Notes a process that the spec caused, so that it cannot outlive the spec. */
  track(pid: number) {
    const process = identify(pid);
    if (process) this.tracked.push(process);
    return pid;
  }

  /** Resolves when it is dead. */
  async kill(pid: number, signal = 'KILL') {
    const process = identify(pid);
    if (!process) throw new Error(`pid ${pid} is not running`);
    signalProcess(process, signal);
    await until(() => !isAlive(process), `pid ${pid} to die`);
  }

  async dispose() {
    const hasRun = existsSync(this.store) || lockHolder(`${this.store}.lock`);
    if (hasRun) await Promise.race([this.stopTree(), delay(STOP_TIMEOUT_MS, undefined, { ref: false })]);
    for (const { child } of this.invocations) child.kill('SIGKILL');
    if (hasRun || this.invocations.length + this.tracked.length > 0) await this.killWhatIsLeft();
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** `killWhatIsLeft` does for most trees. Of the rest, a daemon needs only a signal, and the others a run of `stop`. */
  private stopTree() {
    const holder = lockHolder(`${this.store}.lock`);
    const daemon = holder?.role === 'daemon' && holder.process.pid !== process.pid && holder.process;
    if (!daemon || !isAlive(daemon)) return this.isAllMarked() || this.run('stop', '--store', this.store);
    this.tracked.push(daemon);
    const entry = processTable().read(daemon.pid);
    if (entry && this.isMarked(entry) && this.isAllMarked()) return true;
    signalProcess(daemon, 'TERM');
    return until(() => !isAlive(daemon));
  }

  /** Whether `killWhatIsLeft` would find every process that the store names. */
  private isAllMarked() {
    const stored = attempt(() => textOf(this.store) + textOf(walFileOf(this.store)));
    const pids = [...(stored ?? '').matchAll(/"pid":\s*(\d+)/g)].map(([, pid]) => Number(pid));
    const entries = pids.map((pid) => processTable().read(pid));
    return Boolean(stored) && entries.every((entry) => !entry || entry.zombie || this.isMarked(entry));
  }

  private isMarked(entry: { variable(name: string): string | undefined }) {
    return (entry.variable('KEEPER_SETTINGS') ?? entry.variable('SPEC_SANDBOX'))?.includes(this.folder);
  }

  /** Most of a machine's processes are older than the sandbox, and need not be read. */
  private newProcesses() {
    const { olderPids } = this;
    if (!olderPids) return processTable().list();
    return listPids().flatMap((pid) => (olderPids.has(pid) ? [] : (processTable().read(pid) ?? [])));
  }

  /** A keeper outlasts `stop`, and more does after a failed spec. Any of them could write as the folder is removed. */
  private killWhatIsLeft() {
    return until(() => {
      const marked = this.newProcesses().filter((entry) => !entry.kernel && !entry.zombie && this.isMarked(entry));
      const left = [...this.tracked, ...marked.map(idOf)].filter(isAlive);
      for (const process of left) signalProcess(process, 'KILL');
      return left.length === 0;
    }, `all that ran in ${this.folder} to die`);
  }
}
