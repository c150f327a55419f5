import { setTimeout as delay } from 'node:timers/promises';
import { lockHolder, signalProcess } from '../../lib/host';
import type { Arena } from './arena';
import { Dice } from './dice';
import { isSheltered } from './tree';

const MOMENTS = ['as it loads', 'as it takes over', 'as it starts services', 'at work'] as const;

/** The seed fixes every choice. The machine still decides how the processes interleave. */
export class Storm {
  readonly kills = { start: 0, single: 0, services: 0 };
  private readonly exposed: string[];
  private readonly dice: Dice;

  constructor(
    private readonly arena: Arena,
    seed: number,
  ) {
    this.dice = new Dice(seed);
    this.exposed = arena.names.filter((name) => !isSheltered(name));
  }

  /** Kills the supervisor so many times, lets the last one bring every service up, and stops the tree. */
  async rage(times: number, progress: (kills: number) => void = () => undefined) {
    const { arena, kills } = this;
    const drumming = setInterval(() => arena.beat(3), 10);
    try {
      for (let round = 0; kills.start + kills.single < times; round++) {
        if (round > times * 4) throw new Error('the supervisor keeps ending before it can be killed');
        await this.round();
        progress(kills.start + kills.single);
      }
      const last = arena.begin('start');
      await arena.until('the last supervisor', () => this.holdsLock(last.child.pid));
      await arena.until('every service to run', () => arena.names.every((name) => arena.running(name)));
      const codes = [(await arena.begin('stop').ended)[0], (await last.ended)[0]];
      if (codes.some((code) => code !== 0)) throw new Error(`stop and the daemon exited with ${codes.join(' and ')}`);
    } finally {
      clearInterval(drumming);
    }
  }

  private async round() {
    const { arena } = this;
    const command = this.dice.below(4) === 0 ? 'single' : 'start';
    const moment = MOMENTS[this.dice.below(MOMENTS.length)];
    this.killServices(this.dice.below(8) === 0 ? this.exposed.length : 1 + this.dice.below(6));
    // Now and then the keeper has time to take over the logs.
    if (this.dice.below(4) === 0) await delay(this.dice.below(600));

    arena.passAnHour();
    const births = arena.births();
    const { child, ended } = arena.begin(command);
    const isOver = () => child.exitCode !== null || child.signalCode !== null;
    const allRun = () => arena.names.every((name) => arena.running(name));
    if (moment !== 'as it loads') await arena.until('the lock', () => isOver() || this.holdsLock(child.pid));
    if (moment === 'as it starts services')
      await arena.until('a start', () => isOver() || arena.births() > births || allRun());
    if (moment === 'at work') await arena.until('every service to run', () => isOver() || allRun());
    for (let blows = moment === 'at work' ? 1 + this.dice.below(5) : 0; blows > 0; blows--) {
      await delay(this.dice.below(200));
      this.killServices(1 + this.dice.below(3));
    }
    await delay(this.dice.below(moment === 'as it loads' || moment === 'as it takes over' ? 250 : 40));

    // So that the kill finds bytes on their way.
    arena.beat(30);
    await delay(this.dice.below(8));
    child.kill('SIGKILL');
    const [code, signal] = await ended;
    if (signal === 'SIGKILL') this.kills[command]++;
    // A `single` may be done first, and may rightly complain of a service that was killed under it.
    else if (command === 'start' || signal) throw new Error(`${command} ended by itself, with ${signal ?? code}`);
  }

  private killServices(count: number) {
    for (let blow = 0; blow < count; blow++) {
      const [name, signal] = [this.exposed[this.dice.below(this.exposed.length)], this.dice.below(3) ? 'KILL' : 'TERM'];
      const victim = this.arena.running(name);
      if (!victim) continue;
      signalProcess(victim, signal);
      this.kills.services++;
    }
  }

  private holdsLock(pid: number | undefined) {
    return lockHolder(this.arena.path('state/store.json.lock'))?.process.pid === pid;
  }
}
