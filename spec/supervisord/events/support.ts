import { Subject } from 'rxjs';
import { configFromObject } from '../../../lib/config';
import { EventListeners } from '../../../lib/supervisord/events';
import { PendingTasks } from '../../../lib/util/pending-tasks';
import { type Habits, Rig } from '../../support/rig';

export const listener = (name: string, events: string, keys: object = {}, more: object = {}) => ({
  name,
  command: 'program',
  listener: { events, buffer_size: 100, ...keys },
  ...more,
});

const configOf = (entry: object) => configFromObject({ entry }, '/', {}).config;

/** Event listeners over a tree in virtual time, where the spec speaks for each listener. */
export class ListenerRig {
  readonly rig: Rig;
  readonly logged: string[] = [];
  printed = '';
  context;
  listeners: EventListeners;
  private readonly inboxes: Record<string, string[]> = {};
  private readonly outputs: Record<string, Subject<object>> = {};

  constructor(
    private entry: object,
    habits: Record<string, Habits> = {},
  ) {
    this.rig = new Rig(entry, habits);
  }

  static async of(entry: object, habits?: Record<string, Habits>) {
    const bench = new ListenerRig(entry, habits);
    await bench.attach();
    await bench.cycle();
    return bench;
  }

  async attach() {
    const { tree, host } = this.rig;
    const capture = {
      writeStdin: (path, bytes) => {
        (this.inboxes[path] ??= []).push(bytes.toString());
        return 'sent';
      },
      bytes: (path) => this.outputOf(path),
      drain: () => undefined,
    };
    const log = (level, message) => this.logged.push(`${level}: ${message}`);
    const config = configOf(this.entry);
    this.context = {
      config,
      tree,
      host,
      capture,
      log,
      events$: tree.events$,
      cycles$: new Subject(),
      monitors: new Map(),
      pendingTasks: new PendingTasks(),
    };
    this.listeners = new EventListeners(this.context, (text) => (this.printed += text));
    return this.listeners.prepare(config);
  }

  /** Simulates a crash of the daemon and the start of the next one. */
  async succeed() {
    this.listeners.close();
    this.rig.succeed();
    await this.attach();
    await this.cycle();
  }

  async reload(entry: object) {
    const config = configOf((this.entry = entry));
    await this.listeners.prepare(config);
    this.context.config = config;
    this.rig.tree.reconfigure(config.root);
    this.rig.tree.review();
    await this.wait(0);
  }

  cycle() {
    this.context.cycles$.next(this.rig.tree.cycle());
    return this.wait(0);
  }

  async wait(milliseconds: number) {
    await Promise.resolve();
    this.rig.wait(milliseconds);
    await new Promise(setImmediate);
  }

  async say(name: string, text: string | Buffer, stream = 'stdout') {
    await Promise.resolve();
    this.outputOf(this.rig.path(name)).next({ stream, bytes: Buffer.from(text) });
    await this.wait(0);
  }

  /** Returns what the listener has been sent since the last call. */
  inbox(name: string) {
    return this.inboxes[this.rig.path(name)]?.splice(0) ?? [];
  }

  /** Takes and acknowledges every event that waits, as `NAME payload`. */
  async heard(name: string) {
    const events: string[] = [];
    await this.wait(0);
    for (let [event] = this.inbox(name); event; [event] = this.inbox(name)) {
      events.push(event.replace(/^.* eventname:(\S+) len:\d+\n/, '$1 '));
      await this.say(name, 'RESULT 2\nOKREADY\n');
    }
    return events;
  }

  /** Makes the listener ready, and returns the events that were waiting. */
  async ready(name: string) {
    await this.say(name, 'READY\n');
    return this.heard(name);
  }

  async remote(...messages: string[]) {
    for (const message of messages) this.listeners.sendRemoteEvent('t', message);
    await this.wait(0);
  }

  private outputOf(path: string) {
    return (this.outputs[path] ??= new Subject());
  }
}
