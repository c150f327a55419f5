import { forkJoin, lastValueFrom, map, merge, type Observable, Subject, tap } from 'rxjs';
import { bootId, createHost, initStart } from '../host';
import { type CaptureOptions, openCapture } from '../host/output';
import type { Cause, TreeEvent } from '../model/events';
import type { Host } from '../model/host';
import type { Log } from '../model/log';
import type { Match } from '../model/notify';
import type { Capture } from '../model/output';
import { nodesOf } from '../model/paths';
import type { Config } from '../model/config';
import type { NodeSpec } from '../model/spec';
import { inTurn } from '../model/turns';
import { Journal } from '../store/journal';
import type { Places } from '../store/places';
import { type Reading, setAside } from '../store/read';
import { type Change, changesBetween, missingFrom } from './changes';
import { withScriptsLogged } from './hosts';
import { inheritLoops } from './inherit';
import { Keeping } from './keeping';
import { LiveTree } from './live-tree';
import { matchLogger, scanRulesOf } from './matches';
import { ownFiles } from './own-files';
import { survivorsUnder } from './problems';
import { eventLogger, withOutput } from './recorder';
import { resume, type Role, rootThatRan } from './resume';
import { Sockets } from './sockets';
import { type Busy, Tenure } from './tenure';
import { type MonitorAnswer, View } from './view';
import type { Whereabouts } from './whereabouts';

export interface RuntimeOptions extends Pick<CaptureOptions, 'console' | 'keeperScript'> {
  readonly config: Config;
  readonly whereabouts: Whereabouts;
  readonly role: Role;
  readonly log: Log;
  /** Where events are logged, if not in `log`. */
  readonly eventLog?: Log;
  /** The process is ours alone, so we may reap whatever ends up as its child. */
  readonly reapOrphans: boolean;
  readonly wrapHost?: (host: Host) => Host;
}

/** What came of taking on a config. */
export interface Adoption {
  readonly changes: readonly Change[];
  /** Removed services that would not stop, a line each. */
  readonly survivors: readonly string[];
}

/** The tree at the moment by which some work is judged. */
export interface Standing {
  readonly view: View;
  /** Why the whole tree has stopped of its own accord, if it has. */
  readonly outcome?: Cause;
}

/** The one writer of a store: a live tree on the real system, with its store, journal and output. */
export class Runtime {
  readonly events$ = new Subject<TreeEvent>();
  readonly matches$ = new Subject<Match>();
  /** Emits as each cycle begins. What it emits tells when that cycle is over. */
  readonly cycles$ = new Subject<Observable<void>>();
  /** By the path of the listener that gave it. */
  readonly monitors = new Map<string, MonitorAnswer>();
  readonly log: Log;
  readonly role: Role;
  config: Config;
  private readonly journal: Journal;
  private readonly keeping: Keeping;
  private reconciled?: Promise<Adoption>;
  private reconfigured?: Promise<Adoption>;

  static async open(options: RuntimeOptions): Promise<Runtime | Busy> {
    const { whereabouts, role, log, config } = options;
    const settled = whereabouts.settle(log);
    const places = { ...settled, logs: config.settings.logdir ?? settled.logs };
    const lock = Tenure.take(places, role);
    if ('holder' in lock) return lock;
    try {
      const reading = whereabouts.read();
      if (reading.is === 'damaged') warnOfDamage(reading, log);
      const { console, keeperScript, reapOrphans, wrapHost = (host) => host } = options;
      const capture = await openCapture({
        pipeDirectory: places.pipes,
        logDirectory: places.logs,
        keeperScript,
        log,
        console,
      });
      const system = createHost({
        treeId: places.treeId,
        runDirectory: places.runs,
        capture,
        log,
        outlived: role !== 'daemon',
        reapOrphans,
        ownFiles: () => ownFiles(runtime.config, places),
      });
      const sockets = new Sockets(system, places.runs, log);
      const host = wrapHost(withScriptsLogged(sockets.host, log));
      const memories = resume(reading, bootId(), role, initStart());
      await inheritLoops(config.root, memories, host);
      // It begins as the tree that last ran, so a config that changed meanwhile is just a reload.
      const tree = new LiveTree(rootThatRan(reading, config.root), memories, host);
      const runtime: Runtime = new Runtime(options, places, lock, tree, host, capture, sockets, async (stopped) => {
        await capture.close();
        system.close(stopped);
        lock.release();
      });
      await sockets.attend(runtime);
      return runtime;
    } catch (error) {
      lock.release();
      throw error;
    }
  }

  private constructor(
    { config, log, eventLog = log, role }: RuntimeOptions,
    readonly places: Places,
    readonly lock: Tenure,
    readonly tree: LiveTree,
    readonly host: Host,
    readonly capture: Capture,
    private readonly sockets: Sockets,
    private readonly letGo: (stopped: boolean) => Promise<void>,
  ) {
    this.config = config;
    this.log = log;
    this.role = role;
    this.journal = new Journal(places.journal, log);
    this.keeping = new Keeping(places.store, tree, () => this.config, log);
    this.matches$.subscribe(matchLogger(log, host.clock, () => this.config.settings.notify !== undefined));
    const logEvent = eventLogger(eventLog);
    tree.events$.subscribe((bare) => {
      const event = withOutput(bare, capture, this.config.settings);
      this.journal.append(event);
      logEvent(event);
      this.events$.next(event);
    });
  }

  get stopped(): boolean {
    return this.keeping.stopped;
  }

  view(): View {
    return new View(this.tree.root, this.tree.memories, this.host, true, this.monitors);
  }

  changesFor(config: Config): Change[] {
    const changes = changesBetween(this.tree.root, config.root, (path) => this.tree.memoryOf(path));
    // Only a daemon has the whole of the old config to compare with.
    return this.role === 'daemon' ? changes : changes.filter(({ action }) => action !== 'update');
  }

  /** Resolves once the tree is the one in `config`, with whatever that lacks stopped. Nothing may start before. */
  reconcile(): Promise<Adoption> {
    return this.reconciled ?? this.reconfigure(this.config);
  }

  /** Each waits for the one before. Meanwhile cycles and orders go on with the config that is in force. */
  reconfigure(config: Config): Promise<Adoption> {
    this.reconfigured = this.reconfigured?.then(() => this.adopt(config)) ?? this.adopt(config);
    this.reconciled ??= this.reconfigured;
    return this.reconfigured;
  }

  /** Resolves when the cycle is over, and what it did is stored. */
  async cycle(): Promise<Standing> {
    await this.reconcile();
    if (this.stopped) return this.standing();
    const over$ = this.tree.cycle();
    this.cycles$.next(over$);
    return this.conclude(merge(over$, this.sockets.review()));
  }

  /** Stops everything for good: no cycle follows, and the next run starts afresh. */
  async stop(cause: Cause): Promise<void> {
    this.keeping.markStopped();
    await this.finish(this.tree.stop(cause));
  }

  /** Waits for something that the tree is doing, and then for the store, so that an answer is never ahead of it. */
  async finish<Result>(work$: Observable<Result>): Promise<Result | undefined> {
    const result = await lastValueFrom(work$, { defaultValue: undefined });
    // With no daemon, nobody else would see a takeover through.
    if (this.role !== 'daemon') await this.sockets.atRest();
    await this.keeping.flush();
    return result;
  }

  /**
   * `finish`, with the tree as the work left it: what dies while the store is written is a daemon's to deal with, and no
   * failure of the work. Any other run is about to leave, and tells how it leaves things.
   */
  async conclude<Result>(work$: Observable<Result>): Promise<Standing & { readonly result?: Result }> {
    let atEnd: Standing | undefined;
    const complete = (): void => void (atEnd = this.standing());
    const result = await this.finish(this.role === 'daemon' ? work$.pipe(tap({ complete })) : work$);
    return { ...(atEnd ?? this.standing()), result };
  }

  /** Lets go of everything, and leaves the processes as they are. */
  async close(): Promise<void> {
    this.sockets.close();
    this.tree.detach();
    await this.keeping.close();
    this.journal.close();
    this.events$.complete();
    await this.letGo(this.stopped);
  }

  private standing(): Standing {
    return { view: this.view(), outcome: this.tree.outcome };
  }

  private async adopt(config: Config): Promise<Adoption> {
    const changes = this.changesFor(config);
    const removed = missingFrom(config.root, this.tree.root).reverse();
    // An operator may start one of them again while another is slow to stop.
    const areHeld = (): boolean => removed.flatMap(nodesOf).every(({ path }) => this.tree.memoryOf(path).held);
    let answered = await this.dismiss(removed);
    while (answered && !areHeld()) answered = await this.dismiss(removed);
    const view = this.view();
    const survivors = removed.flatMap((node) => survivorsUnder(node, view));
    this.config = config;
    this.capture.scanning.follow(scanRulesOf(config.root), (match) => this.matches$.next(match));
    this.tree.reconfigure(config.root);
    return { changes, survivors: survivors.map((line) => `${line}; it is out of the config, so stop it by hand`) };
  }

  /** Resolves to false when there was nothing to stop, or we have let go of the tree. */
  private dismiss(removed: readonly NodeSpec[]): Promise<boolean> {
    const stops: Observable<unknown>[] = [];
    // In one turn of the queue, so that each supervisor knows of them all before it picks an order.
    inTurn(() => {
      for (const { path } of removed)
        stops.push(this.tree.order(path, { action: 'stop' }, { kind: 'config', path, change: 'removed' }));
    });
    return lastValueFrom(forkJoin(stops).pipe(map(() => true)), { defaultValue: false });
  }
}

function warnOfDamage({ file, reason }: Extract<Reading, { is: 'damaged' }>, log: Log): void {
  const aside = setAside(file);
  const kept = aside === undefined ? '' : `; it is kept as ${aside}`;
  log(
    'warning',
    `the store ${file} is damaged (${reason})${kept}. What is running is adopted, but windows and operators' stops are lost`,
  );
}
