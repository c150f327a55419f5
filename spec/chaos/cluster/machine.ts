import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { signalProcess } from '../../../lib/host';
import { RunDirectory } from '../../../lib/host/runs/run-directory';
import type { ProcessId } from '../../../lib/model/host';
import { readClaims } from '../../../lib/runtime/placement/claims';
import { attempt } from '../../../lib/util/attempt';
import { until } from '../../support/until';
import { linesIn } from '../arena';
import type { NetworkHost } from './network';
import type { Launch } from './tally';
import { TREE } from './tree';

const BIN = join(__dirname, '../../../bin/simplevisor-ts');

/** A daemon with a network, a folder and a store of its own. */
export class Machine {
  /** How often its unplaced service has had a reason to start. */
  boots = 0;
  /** Its daemon has been started, and nothing has been done to it since. */
  isUp = false;
  private daemon?: ChildProcess;
  private readonly folder: string;
  private readonly runs: RunDirectory;

  constructor(
    readonly name: string,
    readonly host: NetworkHost,
    folder: string,
    cluster: object,
  ) {
    this.folder = join(folder, name);
    this.runs = new RunDirectory(this.path('store.json.runs'), false, () => undefined);
    const simplevisor = { store: 'store.json', loglevel: 'info', cluster: { ...cluster, node: name } };
    const entry = { ...TREE, defaults: { env: { BOOKS: join(folder, 'books'), NODE: name } } };
    mkdirSync(this.folder);
    writeFileSync(this.path('simplevisor.json'), JSON.stringify({ simplevisor, entry }));
  }

  /** Starts the tree from nothing. */
  boot() {
    this.boots++;
    this.startDaemon();
  }

  startDaemon() {
    this.daemon = this.spawn(['start']);
    this.isUp = true;
  }

  /** Resolves to its exit code. */
  async run(...args: string[]): Promise<number> {
    return (await once(this.spawn(args), 'exit'))[0];
  }

  /** Ends the daemon by a command, or else by KILL. */
  async endDaemon(command?: 'stop' | 'stop_supervisor') {
    const daemon = this.daemon!;
    this.isUp = false;
    if (command === undefined) daemon.kill('SIGKILL');
    else if ((await this.run(command)) !== 0) throw new Error(`"${command}" failed on ${this.name}`);
    await until(() => daemon.exitCode !== null || daemon.signalCode, `the daemon on ${this.name} to end`);
  }

  freeze() {
    this.isUp = false;
    this.daemon?.kill('SIGSTOP');
  }

  thaw() {
    this.isUp = true;
    this.daemon?.kill('SIGCONT');
  }

  /** Returns what sends another signal to the same guard. */
  signalGuard(signal: string) {
    const guard = this.runs.read('guard').process as ProcessId | undefined;
    const send = (name: string) => void (guard && signalProcess(guard, name));
    send(signal);
    return send;
  }

  async crash() {
    await this.endDaemon();
    await until(() => {
      const pids = this.host.pids();
      for (const pid of pids) attempt(() => process.kill(pid, 'SIGKILL'));
      return pids.length === 0;
    }, `all of ${this.name} to die`);
  }

  async answers() {
    const socket = connect(this.path('store.json.sock'));
    const isConnected = await once(socket, 'connect').catch(() => false);
    socket.destroy();
    return isConnected !== false;
  }

  /** When the guard is to kill what runs here, by the monotonic clock. It only sets the storm's pace. */
  get killAt() {
    return readClaims(this.runs).lease?.killAt ?? 0;
  }

  /** A job is not told its due time, so that comes from the journal. */
  launches(): Launch[] {
    return ['store.json.journal.1', 'store.json.journal']
      .flatMap((name) => linesIn(this.path(name)))
      .map((line) => JSON.parse(line))
      .filter(({ type, cause }) => type === 'starting' && cause.kind === 'due')
      .map(({ pid, cause }) => ({ node: this.name, pid, due: cause.due }));
  }

  private spawn(args: string[]) {
    const log = openSync(`${this.folder}.log`, 'a');
    writeSync(log, `${new Date().toISOString()} --- ${args.join(' ')}\n`);
    const child = this.host.spawn([process.execPath, BIN, ...args, '--conf', this.path('simplevisor.json')], {
      env: { PATH: process.env.PATH },
      stdio: ['ignore', log, log],
    });
    closeSync(log);
    return child;
  }

  private path(name: string) {
    return join(this.folder, name);
  }
}
