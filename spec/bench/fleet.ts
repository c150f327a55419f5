import { EventEmitter, once, setMaxListeners } from 'node:events';
import { constants, mkdirSync, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { setTimeout as delay } from 'node:timers/promises';
import { until } from '../support/until';
import { Arena, CLOSELY, IDLY, PATIENCE } from './arena';
import type { Child, Contender } from './contenders/contender';
import { identify, isAlive, type Process, signal } from './proc';

/** Past the second within which every contender takes a death for a failed start, and delays the next. */
const STEADY_AGE = 1500;
const BETWEEN_KILLS = 50;

/** One contender and its children: the same scripts for each, which announce themselves on a FIFO and then sleep. */
export class Fleet {
  readonly arena = new Arena();
  readonly children: Child[] = [];
  private readonly fifo = this.arena.fifo('announcements');
  private readonly line = new Socket({
    fd: openSync(this.fifo, constants.O_RDWR | constants.O_NONBLOCK),
    writable: false,
  });
  private readonly latest = new Map<string, { pid: number; at: number }>();
  private readonly news = new EventEmitter().setMaxListeners(0);
  private readonly failed = new AbortController();
  private launched?: Process;

  constructor(
    readonly contender: Contender,
    sleepers: number,
  ) {
    setMaxListeners(0, this.failed.signal);
    createInterface(this.line).on('line', (text) => {
      const [name, pid] = text.split(' ');
      this.latest.set(name, { pid: Number(pid), at: performance.now() });
      this.news.emit(name);
    });
    // Names of one length, so that a larger tree has nothing but more of the same.
    for (let index = 0; index < sleepers; index++) this.add(`child-${String(index).padStart(4, '0')}`);
  }

  /** A child with `work` has a log that rotates. It announces itself again when the work is done. */
  add(name: string, work?: string) {
    const announce = `echo ${name} $$ >'${this.fifo}'`;
    const script = ['#!/bin/sh', announce, ...(work ? [work, announce] : []), 'exec sleep 3600\n'].join('\n');
    const logs = work && this.arena.path('logs', name);
    if (logs) mkdirSync(logs, { recursive: true });
    const child = { name, logs, program: this.arena.write(`services/${name}/run`, script) };
    this.children.push(child);
    return child;
  }

  /** Returns the milliseconds from the launch until the last child has announced itself. */
  async start() {
    const { arena, children, contender, latest } = this;
    const command = contender.prepare(arena, children);
    const began = performance.now();
    const { child, failure } = arena.begin(command, 'daemon.out', contender.directory);
    this.launched = child.pid === undefined ? undefined : identify(child.pid);
    void failure.then((error) => error && this.failed.abort(error));
    const isUp = () => latest.size === children.length && !(contender.detaches && child.exitCode === null);
    await until(() => isUp() || this.failed.signal.aborted, `${children.length} children to start`, IDLY);
    this.failed.signal.throwIfAborted();
    return Math.max(...[...latest.values()].map(({ at }) => at)) - began;
  }

  /** Returns the milliseconds from the order until the children, the supervisor and its helpers have all gone. */
  async stop() {
    const left = this.arena.processes();
    const order = this.contender.stop;
    const began = performance.now();
    if (typeof order === 'string') signal(this.daemon(), order);
    else await this.arena.time(order);
    await until(
      () => {
        while (left.length > 0 && !isAlive(left[left.length - 1])) left.pop();
        return left.length === 0;
      },
      'everything to stop',
      CLOSELY,
    );
    return performance.now() - began;
  }

  daemon() {
    if (!this.launched || !isAlive(this.launched)) throw new Error('the supervisor has gone');
    return this.launched;
  }

  /** The supervisor and all its helpers: every process here that is not one of the children. */
  overhead() {
    const children = new Set([...this.latest.values()].map(({ pid }) => pid));
    const others = this.arena.processes().filter(({ pid }) => !children.has(pid));
    if (others.length === 0) throw new Error('the supervisor has gone');
    return others;
  }

  /** Resolves with the time of a child's next announcement. */
  async heardFrom(name: string) {
    const timer = setTimeout(() => this.failed.abort(new Error(`gave up waiting for ${name}`)), PATIENCE).unref();
    try {
      await once(this.news, name, { signal: this.failed.signal });
      return this.last(name).at;
    } catch (error) {
      throw this.failed.signal.reason ?? error;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Returns the milliseconds from a KILL until the replacement has announced itself. */
  async respawn(name: string) {
    const victim = identify(this.last(name).pid);
    if (!victim) throw new Error(`${name} died by itself`);
    const began = performance.now();
    signal(victim, 'SIGKILL');
    return (await this.heardFrom(name)) - began;
  }

  /** Kills steady children from all over the list, one at a time. A slow contender gets fewer kills, but at least 5. */
  async respawns(most: number, budget = 6000) {
    await this.steady();
    const deadline = performance.now() + budget;
    const stride = Math.max(1, Math.floor(this.children.length / most));
    const times: number[] = [];
    while (times.length < most && (times.length < 5 || performance.now() < deadline)) {
      const { name } = this.children[(times.length * stride) % this.children.length];
      await this.steady([name]);
      times.push(await this.respawn(name));
      await delay(BETWEEN_KILLS);
    }
    return times;
  }

  /** Waits until these children, or all of them, are past their first second. */
  steady(names = [...this.latest.keys()]) {
    const youngest = Math.max(...names.map((name) => this.last(name).at));
    return delay(Math.max(0, youngest + STEADY_AGE - performance.now()));
  }

  /** We get an orderly stop where we can, since Node writes a profile only as it exits. */
  async close() {
    try {
      if (this.contender.name === 'ours' && this.launched && isAlive(this.launched)) await this.stop();
    } finally {
      this.arena.remove();
      this.line.destroy();
    }
  }

  private last(name: string) {
    const announcement = this.latest.get(name);
    if (!announcement) throw new Error(`${name} has not started`);
    return announcement;
  }
}

export async function withFleet<T>(contender: Contender, sleepers: number, work: (fleet: Fleet) => Promise<T>) {
  const fleet = new Fleet(contender, sleepers);
  try {
    return await work(fleet);
  } finally {
    await fleet.close();
  }
}
