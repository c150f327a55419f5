import { isDeepStrictEqual } from 'node:util';
import { AsyncSubject, defer, map, of, type Subject } from 'rxjs';
import { configFromObject } from '../../lib/config';
import type { Config } from '../../lib/model/config';
import type { TreeEvent } from '../../lib/model/events';
import type { Role } from '../../lib/model/role';
import { servicesOf } from '../../lib/model/spec-tree';
import { NO_CHANGES, type TreeChanges } from '../../lib/model/tree-changes';
import { check } from '../../lib/query/check';
import { TreeSnapshot } from '../../lib/query/snapshot';
import { statusOf } from '../../lib/query/status';
import { explain } from '../../lib/query/why/explain';
import { restore, storedStates } from '../../lib/runtime/adopt/restore-state';
import { withChanges } from '../../lib/runtime/rebuild-config';
import { LiveTree } from '../../lib/runtime/live-tree';
import { runCycle } from '../../lib/runtime/operations';
import { Runtime } from '../../lib/runtime/runtime';
import { isStored, STORE_VERSION } from '../../lib/store/format';
import { replay } from '../../lib/store/format/wal-entry';
import { type KeptConfig, keptOf } from '../../lib/store/kept-config';
import { type Habits, UnrulyHost } from '../support/rig';

const NO_CAPTURE = { lastLines: () => [], scanning: { setRules() {} }, setReadyPatterns() {}, setOutputs() {} };
const NO_SOCKETS = { review: () => of(undefined), restartsDone: async () => {}, close() {} };

/** As on a real system, a script runs on when its supervisor dies, and the next supervisor waits for it. */
class LastingHost extends UnrulyHost {
  private readonly actions = new Map<string, Subject<unknown>>();

  execute(script) {
    const result$ = super.execute(script);
    return script.purpose === 'query' ? result$ : this.lasting(script.path, result$);
  }

  awaitAction(path?: string) {
    const over$ = this.actions.get(path!);
    return over$ ? over$.pipe(map(() => undefined)) : of(undefined);
  }

  private lasting(path: string, result$) {
    return defer(() => {
      const over$ = new AsyncSubject();
      this.actions.set(path, over$);
      result$.subscribe(over$);
      return over$;
    });
  }
}

/**
 * A machine in virtual time: services, a disk with a store and a journal, and one real `Runtime` after another. The
 * runtime can be killed at any step. That is after it has stored a change, or after it has done something to a service.
 */
export class VirtualMachine {
  readonly host = new LastingHost();
  readonly journal: TreeEvent[] = [];
  config: Config;
  runtime?: Runtime;
  steps = 0;
  /** The runtime is killed when `steps` reaches this. */
  killAt = Infinity;
  changes = NO_CHANGES;
  kept?: KeptConfig;
  isDiskFull = false;
  readonly logged: string[] = [];
  private store?: string;
  private wal = '';
  bootId = 'virtual';

  constructor(entry: object, habits: Record<string, Habits> = {}, config?: Config) {
    Object.assign(this.host.habits, structuredClone(habits));
    this.config = config ?? this.configOf(entry);
    this.host.onCall = () => this.step();
  }

  configOf(entry: object) {
    return configFromObject({ entry }, '/', {}).config;
  }

  open(role: Role, config = withChanges(this.config, this.changes)) {
    const { host } = this;
    const readResult = this.read();
    const { root, states, rollouts } = restore(readResult, config.root, { role, boot: this.bootId });
    const tree = new LiveTree(root, states, host, { role, rollouts });
    const ifAlive = (write: () => void) => () => this.runtime === runtime && write();
    const openFiles = (compose: () => string) => {
      const flush = async () => void ifAlive(() => ([this.store, this.wal] = [compose(), '']))();
      const append = (line: string) => ifAlive(() => ((this.wal += line), this.step()))();
      return { append, touch() {}, flush, close: flush };
    };
    const journal = { append: (event) => ifAlive(() => this.journal.push(event))(), close() {} };
    const stored = readResult.is === 'ours' ? readResult.stored : undefined;
    const store = { boot: this.bootId, seq: stored?.seq ?? 0, untold: stored?.untold, openFiles };
    const parts = {
      paths: { journal: '/dev/null', changes: 'store.changes' },
      tree,
      host,
      capture: NO_CAPTURE,
      sockets: NO_SOCKETS,
      journal,
      changesFile: {
        found: this.changes,
        save: async (changes) => ifAlive(() => this.saveChanges(changes))(),
        async close() {},
      },
      keptConfig: {
        path: 'store.config',
        found: this.kept,
        save: async (config) => ifAlive(() => this.keep(config))(),
      },
      store,
      async release() {},
    };
    const runtime = new Runtime(
      { config, role, log: (level, line) => level === 'warning' && this.logged.push(line), eventLog() {} },
      parts,
    );
    return (this.runtime = runtime);
  }

  /** Whatever the runtime has not written is lost. */
  kill() {
    const { runtime } = this;
    this.runtime = undefined;
    runtime?.tree.detach();
  }

  reboot() {
    this.kill();
    for (const path of this.running()) this.host.kill(path);
    this.host.runs.clear();
    this.bootId += '+';
  }

  async close() {
    await this.runtime?.close();
    this.runtime = undefined;
  }

  /** Lets time pass until the work is over. */
  async finish<Result>(work: Promise<Result>) {
    let isOver = false;
    work.finally(() => (isOver = true)).catch(() => undefined);
    await this.passTime(() => isOver, 3_600_000);
    if (!isOver) throw new Error('the work never ended');
    return work;
  }

  wait(milliseconds: number) {
    return this.passTime(() => false, milliseconds);
  }

  async startDaemon() {
    return this.finish(runCycle(this.open('daemon'), true));
  }

  /** A command with no daemon, or a run of `single`. */
  async alone<Result>(role: Role, act: (runtime: Runtime) => Promise<Result>) {
    const result = await this.finish(act(this.open(role)));
    await this.close();
    return result;
  }

  single() {
    return this.alone('single', (runtime) => runCycle(runtime));
  }

  snapshot() {
    return (
      this.runtime?.snapshot() ??
      new TreeSnapshot(
        withChanges(this.config, this.changes).root,
        storedStates(this.read(), this.bootId),
        this.host,
        false,
      )
    );
  }

  async check() {
    return this.finish(check(this.snapshot(), undefined));
  }

  /** The paths of the services that really run. */
  running() {
    const paths = new Set([...this.host.runs.keys(), ...this.host.statuses.keys()]);
    return [...paths].filter((path) => this.host.isUp(path)).sort();
  }

  /** All that an operator could learn, less times and pids. */
  async outcome() {
    const snapshot = this.snapshot();
    const nodes = await this.finish(statusOf(snapshot, undefined));
    const why = (path: string) =>
      explain({ nodes: nodes.filter((node) => `${node.path}/`.startsWith(`${path}/`)), journal: this.journal }, 0).map(
        (line) => line.replace(/ \((pid|since|at) [^)]*\)|(\d+-\d+-\d+ )?\d+:\d+:\d+/g, ''),
      );
    const starts = this.host.calls.filter((call) => call.startsWith('start'));
    return {
      running: this.running(),
      secondCopies: this.host.twins,
      starts: starts.sort(),
      restarts: nodes.map(({ path, restarts, held }) => `${path} ${restarts}${held ? ' held' : ''}`),
      why: servicesOf(snapshot.root).map(({ path }) => why(path)),
    };
  }

  private saveChanges(changes: TreeChanges) {
    if (isDeepStrictEqual(changes, this.changes)) return;
    if (this.isDiskFull) throw new Error('no space left on device');
    this.changes = changes;
    this.step();
  }

  private keep(config: Config) {
    const kept = keptOf(config);
    if (!kept || JSON.stringify(kept) === JSON.stringify(this.kept)) return;
    if (this.isDiskFull) throw new Error('no space left on device');
    this.kept = JSON.parse(JSON.stringify(kept));
    this.step();
  }

  private step() {
    // A process cannot die in the middle of a system call that it makes, so the call itself still takes effect.
    if (++this.steps === this.killAt) this.kill();
  }

  read() {
    if (this.store === undefined) return { is: 'absent' } as const;
    const data = JSON.parse(this.store);
    if (!isStored(data)) throw new Error(`the store is damaged: ${this.store}`);
    return { is: 'ours', stored: replay(data, this.wal), version: STORE_VERSION } as const;
  }

  private async passTime(isOver: () => boolean, milliseconds: number) {
    const { clock } = this.host;
    const end = clock.now() + milliseconds;
    for (;;) {
      await new Promise(setImmediate);
      if (isOver()) return;
      const next = clock.actions[0]?.delay ?? Infinity;
      if (next > end) return clock.advance(end - clock.now());
      clock.advance(next - clock.now());
    }
  }
}
