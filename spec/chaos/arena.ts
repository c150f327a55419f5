import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bootId, identify, isAlive, signalProcess } from '../../lib/host';
import { LogNote } from '../../lib/output/sinks/log-note';
import { statePathsFor } from '../../lib/store/paths';
import { attempt } from '../../lib/util/attempt';
import type { ProcessId } from '../../lib/model/host';
import { until } from '../support/until';
import { isHourly, namesOf, treeOf } from './tree';

const BIN = join(__dirname, '../../bin/simplevisor-ts');

export const linesIn = (file: string) =>
  fs.existsSync(file) ? fs.readFileSync(file, 'latin1').split('\n').slice(0, -1) : [];

/** The folder in which a storm takes place, and the processes in it. */
export class Arena {
  readonly folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'simplevisor-chaos-')));
  readonly names: string[];
  private readonly commands = new Set<ChildProcess>();
  private readonly drum: number;

  constructor(
    services: number,
    private readonly host?: string,
  ) {
    this.names = namesOf(services);
    for (const folder of ['lives', 'written', 'logs', 'copies']) fs.mkdirSync(this.path(folder));
    const simplevisor = { store: 'state/store.json', interval: 1, loglevel: 'info' };
    fs.writeFileSync(this.path('simplevisor.json'), JSON.stringify({ simplevisor, entry: treeOf(services) }));
    execFileSync('mkfifo', [this.path('beat')]);
    this.drum = fs.openSync(this.path('beat'), fs.constants.O_RDWR | fs.constants.O_NONBLOCK);
  }

  path(name: string) {
    return join(this.folder, name);
  }

  /** Runs the command line. All that it prints goes to `supervisor.log`. */
  begin(command: string) {
    const log = fs.openSync(this.path('supervisor.log'), 'a');
    const child = spawn(process.execPath, [BIN, command, '--conf', this.path('simplevisor.json')], {
      cwd: '/',
      env: { PATH: process.env.PATH, SIMPLEVISOR_HOST: this.host },
      stdio: ['ignore', log, log],
    });
    fs.writeSync(log, `--- ${command}, pid ${child.pid}\n`);
    fs.closeSync(log);
    this.commands.add(child);
    return { child, ended: once(child, 'exit').finally(() => this.commands.delete(child)) };
  }

  /** Has this many bursts of lines written, by whichever services are waiting. */
  beat(bursts: number) {
    attempt(() => fs.writeSync(this.drum, '\n'.repeat(bursts)));
  }

  /** No storm lasts for hours, so the next reader of the pipes is told that the hourly logs were begun an hour ago. */
  passAnHour() {
    const folder = () => statePathsFor(this.path('state/store.json')).preferred.pipes;
    for (const name of this.names.filter(isHourly)) {
      new LogNote(this.path(`logs/${name}.log`), folder).update({ begunAt: Date.now() - 3_600_000 });
    }
  }

  /** Oldest first. */
  lives(name: string, role: 'main' | 'helper' = 'main'): ProcessId[] {
    return linesIn(this.path(`lives/${name}`))
      .map((line) => line.split(' '))
      .flatMap(([its, pid, start]) => (its === role ? { pid: Number(pid), start, boot: bootId() } : []));
  }

  running(name: string) {
    return this.lives(name).slice(-1).find(isAlive);
  }

  births() {
    return fs.readdirSync(this.path('written')).length;
  }

  /** Every service and every descendant of one works in this folder, and nothing else does. */
  inhabitants(): ProcessId[] {
    const isHere = (pid: string) => attempt(() => fs.readlinkSync(`/proc/${pid}/cwd`)) === this.folder;
    const pids = fs.readdirSync('/proc').filter((name) => Number(name) && Number(name) !== process.pid);
    return pids.flatMap((pid) => {
      const found = isHere(pid) && identify(Number(pid));
      return found && isHere(pid) ? found : [];
    });
  }

  until(what: string, holds: () => unknown) {
    return until(holds, what, { patience: 60_000, longestPause: 5 });
  }

  async killEverything() {
    await this.until('everything to die', () => {
      for (const child of this.commands) child.kill('SIGKILL');
      const left = this.inhabitants();
      for (const process of left) signalProcess(process, 'KILL');
      return left.length + this.commands.size === 0;
    });
  }

  async remove() {
    await this.killEverything();
    fs.closeSync(this.drum);
    fs.rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
