import { setTimeout as delay } from 'node:timers/promises';
import { termOf } from '../../../lib/cluster/policy';
import { systemClock } from '../../../lib/host';
import { until } from '../../support/until';
import { Dice } from '../dice';
import { type Books, isLiving } from './books';
import { FailoverWatch } from './failover-watch';
import { type Fault, FAULTS, type Scene, type Target } from './faults';
import type { Machine } from './machine';
import type { Site } from './site';
import type { Hold } from './tally';
import { PLACED } from './tree';

const PATIENCE = { patience: 90_000 };
const OPERATIONS = ['move', 'move', 'stop PATH', 'orderly stop', 'daemon restart'] as const;

interface Options {
  readonly faults: number;
  readonly leaseMs: number;
  readonly seed: number;
  readonly kinds: string[];
  readonly withOperations: boolean;
  readonly freezesGuards: boolean;
}

/** Strikes faults in waves. The seed fixes the dice, but who holds what depends on how the processes interleave. */
export class Storm implements Scene {
  readonly counts: Record<string, number> = { faults: 0 };
  readonly holds: Hold[] = [];
  readonly watch: FailoverWatch;
  readonly dice: Dice;
  readonly freezesGuards: boolean;
  private open: Fault[] = [];
  /** Where an operator is at work. */
  private operated?: Machine;

  constructor(
    readonly site: Site,
    private readonly books: Books,
    private readonly options: Options,
  ) {
    this.watch = new FailoverWatch(site, books);
    this.dice = new Dice(options.seed);
    this.freezesGuards = options.freezesGuards;
  }

  async rage() {
    const { site, books } = this;
    for (const machine of site.machines) machine.boot();
    await until(() => site.machines.every(({ name }) => books.runsUnplaced(name)), 'a start without etcd', PATIENCE);
    for (const member of site.members) member.start();
    await this.settle();
    while (this.counts.faults < this.options.faults) {
      await this.wave();
      if (process.stderr.isTTY) process.stderr.write(`${this.counts.faults}/${this.options.faults}\r`);
    }
    await this.mend();
    await this.settle();
    await Promise.all(site.machines.map((machine) => machine.endDaemon('stop')));
    if (books.all().some(isLiving)) throw new Error('a service has outlived the stop of every machine');
  }

  machine() {
    const holder = this.books.running(this.dice.pick(PLACED)!)?.node;
    return this.choose(this.site.machines, holder);
  }

  member() {
    return this.choose(this.site.members, this.site.leader?.name);
  }

  private choose<Kind extends Target>(all: Kind[], favourite?: string) {
    const free = all.filter((each) => each !== this.operated && !this.open.some(({ target }) => target === each));
    const [any, isFavoured] = [this.dice.pick(free), this.dice.percent(65)];
    return (isFavoured && free.find(({ name }) => name === favourite)) || any;
  }

  /** Up to three faults, with an operator at work among them. Some waves are left in place under the next. */
  private async wave() {
    const { dice, site, options } = this;
    const [isBrief, isLeft] = [dice.percent(this.open.length > 0 ? 60 : 35), dice.percent(40)];
    const operation = dice.percent(45) && options.withOperations ? this.operate() : undefined;
    for (let left = 1 + dice.below(3); left > 0 && this.counts.faults < options.faults; left--) {
      await delay(dice.below(400));
      await this.strike(dice.pick(options.kinds)!);
    }
    if (isBrief) await delay(dice.below(options.leaseMs));
    else {
      await delay(options.leaseMs + dice.below(1500));
      if (site.sound.length > 0 && !operation) await this.settle();
    }
    const isMended = isBrief || !isLeft || operation || site.sound.length === 0 || this.open.length > 3;
    if (!isMended) return;
    if (!isBrief && site.sound.length > 0) await this.recover();
    await this.mend();
    await operation?.();
    await this.settle();
  }

  private async strike(kind: string) {
    const { leader } = this.site;
    const fault = await FAULTS[kind](this);
    if (!fault) return;
    this.watch.struckAt = Date.now();
    this.open.push(fault);
    this.count('faults', kind, ...(fault.target === leader ? ['faults of the leader'] : []));
    this.site.note(
      `${kind} of ${fault.target.name}${fault.target === leader ? ', the leader' : ''} ${fault.detail ?? ''}`,
    );
  }

  private async mend() {
    while (this.open.length > 0) {
      const [fault] = this.open.splice(this.dice.below(this.open.length), 1);
      this.site.note(`mending ${fault.target.name}`);
      await fault.mend();
      await delay(this.dice.below(200));
    }
  }

  /** Begins an operator's command, and returns what ends the operation once the faults are mended. */
  private operate() {
    const { dice, site } = this;
    const [kind, entry, to] = [dice.pick(OPERATIONS)!, dice.pick(PLACED)!, dice.pick(site.machines)!];
    const machine = (this.operated = this.machine());
    if (!machine) return undefined;
    this.count(kind);
    site.note(
      `${kind} on ${machine.name}${{ move: `: ${entry} to ${to.name}`, 'stop PATH': `: ${entry}` }[kind] ?? ''}`,
    );
    const begun = {
      move: () => machine.run('move', entry, to.name),
      'stop PATH': () => this.hold(machine, entry),
      'orderly stop': () => machine.endDaemon('stop'),
      'daemon restart': () => machine.endDaemon('stop_supervisor').then(() => machine.startDaemon()),
    }[kind]();
    let outcome: Error | 'done' | undefined;
    begun.then(
      () => (outcome = 'done'),
      (error: Error) => (outcome = error),
    );
    return async () => {
      await until(() => outcome, `"${kind}" to return on ${machine.name}`, PATIENCE);
      if (outcome instanceof Error) throw outcome;
      if (kind === 'orderly stop') machine.boot();
      if (kind === 'stop PATH') await this.lift(entry);
      this.operated = undefined;
    };
  }

  private async hold(machine: Machine, entry: string) {
    this.watch.held.add(entry);
    if ((await machine.run('stop', entry)) !== 0) return;
    this.holds.push({ entry, from: Date.now(), to: Infinity, survivors: this.books.of(entry).filter(isLiving).length });
  }

  /** A `stop` that has failed may have been noted in etcd all the same. */
  private async lift(entry: string) {
    const machine = this.dice.pick(this.site.machines)!;
    await until(() => machine.answers(), `${machine.name} to answer`, PATIENCE);
    for (const hold of this.holds) hold.to = Math.min(hold.to, Date.now());
    const start = async () => {
      this.watch.struckAt = Date.now();
      this.watch.held.delete(entry);
      return (await machine.run('start', entry)) === 0 || this.books.running(entry);
    };
    await until(start, `"start ${entry}" to work`, PATIENCE);
  }

  /** Waits, with the faults still in place, until each entry runs on a sound machine. */
  private recover() {
    const isWaiting = (entry: string) => !this.watch.held.has(entry) && !this.holderOf(entry);
    return until(() => this.site.sound.length === 0 || !PLACED.some(isWaiting), 'new holders', PATIENCE);
  }

  /** Waits until each holder has renewed its lease too, so that no wave is blamed for what an earlier one did. */
  private async settle() {
    const { site, books } = this;
    const { killAt } = termOf('', systemClock.now(), this.options.leaseMs);
    const isReady = async (machine: Machine) =>
      !machine.isUp || (books.runsUnplaced(machine.name) && (await machine.answers()));
    const isSettled = async () =>
      PLACED.every((entry) => (this.holderOf(entry)?.killAt ?? 0) > killAt) &&
      (await Promise.all(site.machines.map(isReady))).every(Boolean);
    await until(isSettled, 'every entry to run on a sound machine', PATIENCE);
    site.note('settled');
  }

  private holderOf(entry: string) {
    const node = this.books.running(entry)?.node;
    return this.site.sound.find(({ name }) => name === node);
  }

  private count(...labels: string[]) {
    for (const label of labels) this.counts[label] = (this.counts[label] ?? 0) + 1;
  }
}
