import { concat, defer, EMPTY, forkJoin, lastValueFrom, map, merge, type Observable, Subject, tap } from 'rxjs';
import type { Cause, TreeEvent } from '../model/events';
import type { Host } from '../model/host';
import type { Log } from '../model/log';
import type { ScanMatch } from '../model/notify-spec';
import type { Capture } from '../model/capture';
import { nodesOf } from '../model/spec-tree';
import type { Config } from '../model/config';
import type { NodeSpec } from '../model/spec';
import { enqueue } from '../model/trampoline';
import { Journal } from '../store/journal';
import type { StatePaths } from '../store/paths';
import { type Change, changesBetween, missingFrom, withoutUpdates } from './reload/plan';
import { PendingTasks } from '../util/pending-tasks';
import { StorePersister } from './persistence';
import type { LiveTree } from './live-tree';
import { matchLogger, scanRulesOf } from './logging/scan-log';
import { survivorsUnder } from '../query/unhealthy';
import { eventLogger, withOutput } from './logging/event-log';
import type { Role } from '../model/role';
import type { Sockets } from './sockets';
import type { StoreLock } from '../store/store-lock';
import { type MonitorAnswer, TreeSnapshot } from '../query/snapshot';

export interface RuntimeOptions {
  readonly config: Config;
  readonly role: Role;
  readonly log: Log;
  /** Where events are logged, if not in `log`. */
  readonly eventLog?: Log;
}

/** What came of taking on a config. */
interface ReconfigureResult {
  /** Removed services that would not stop, a line each. */
  readonly survivors: readonly string[];
}

/** The tree at the moment by which some work is judged. */
interface WorkResult {
  readonly snapshot: TreeSnapshot;
  /** Why the whole tree has stopped of its own accord, if it has. */
  readonly endCause?: Cause;
}

/** The one writer of a store: a live tree on the real system, with its store, journal and output. */
export class Runtime {
  readonly events$ = new Subject<TreeEvent>();
  readonly matches$ = new Subject<ScanMatch>();
  /** Emits as each cycle begins. What it emits tells when that cycle is over. */
  readonly cycles$ = new Subject<Observable<void>>();
  /** By the path of the listener that gave it. */
  readonly monitors = new Map<string, MonitorAnswer>();
  /** A cycle is not over before these are. */
  readonly pendingTasks = new PendingTasks();
  readonly log: Log;
  readonly role: Role;
  config: Config;
  private readonly journal: Journal;
  private readonly persister: StorePersister;
  private reconciled?: Promise<ReconfigureResult>;
  private reconfigured?: Promise<ReconfigureResult>;

  constructor(
    { config, log, eventLog = log, role }: RuntimeOptions,
    readonly paths: StatePaths,
    readonly lock: StoreLock,
    readonly tree: LiveTree,
    readonly host: Host,
    readonly capture: Capture,
    private readonly sockets: Sockets,
    private readonly letGo: (stopped: boolean) => Promise<void>,
  ) {
    this.config = config;
    this.log = log;
    this.role = role;
    this.journal = new Journal(paths.journal, log);
    this.persister = new StorePersister(paths.store, tree, () => this.config, log);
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
    return this.persister.stopped;
  }

  snapshot(): TreeSnapshot {
    return new TreeSnapshot(this.tree.root, this.tree.states, this.host, true, this.monitors);
  }

  changesFor(config: Config): Change[] {
    const changes = changesBetween(this.tree.root, config.root, (path) => this.tree.stateOf(path));
    return this.role === 'daemon' ? changes : withoutUpdates(changes);
  }

  /** Resolves once the tree is the one in `config`, with whatever that lacks stopped. Nothing may start before. */
  reconcile(): Promise<ReconfigureResult> {
    return this.reconciled ?? this.inLine(() => this.adopt(this.config));
  }

  /** Each waits for the one before. Meanwhile cycles and orders go on with the config that is in force. */
  reconfigure(config: Config): Promise<ReconfigureResult & { readonly changes: readonly Change[] }> {
    return this.inLine(async () => ({ changes: this.changesFor(config), ...(await this.adopt(config)) }));
  }

  /** Resolves when the cycle is over, and what it did is stored. */
  async cycle(): Promise<WorkResult> {
    await this.reconcile();
    if (this.stopped) return this.standing();
    const over$ = this.tree.cycle();
    this.cycles$.next(over$);
    const errands$ = defer(() => (this.pendingTasks.areDone ? EMPTY : this.pendingTasks.done()));
    return this.conclude(concat(merge(over$, this.sockets.review()), errands$));
  }

  /** Stops everything for good: no cycle follows, and the next run starts afresh. */
  async stop(cause: Cause): Promise<void> {
    this.persister.markStopped();
    await this.finish(this.tree.stop(cause));
  }

  /** Waits for something that the tree is doing, and then for the store, so that an answer is never ahead of it. */
  async finish<Result>(work$: Observable<Result>): Promise<Result | undefined> {
    const result = await lastValueFrom(work$, { defaultValue: undefined });
    // With no daemon, nobody else would see a takeover through.
    if (this.role !== 'daemon') await this.sockets.atRest();
    await this.persister.flush();
    return result;
  }

  /**
   * `finish`, with the tree as the work left it: what dies while the store is written is a daemon's to deal with, and no
   * failure of the work. Any other run is about to leave, and tells how it leaves things.
   */
  async conclude<Result>(work$: Observable<Result>): Promise<WorkResult & { readonly result?: Result }> {
    let atEnd: WorkResult | undefined;
    const complete = (): void => void (atEnd = this.standing());
    const result = await this.finish(this.role === 'daemon' ? work$.pipe(tap({ complete })) : work$);
    return { ...(atEnd ?? this.standing()), result };
  }

  /** Lets go of everything, and leaves the processes as they are. */
  async close(): Promise<void> {
    this.sockets.close();
    this.tree.detach();
    await this.persister.close();
    this.journal.close();
    this.events$.complete();
    await this.letGo(this.stopped);
  }

  private standing(): WorkResult {
    return { snapshot: this.snapshot(), endCause: this.tree.endCause };
  }

  private inLine<Result extends ReconfigureResult>(adopt: () => Promise<Result>): Promise<Result> {
    const adopted = this.reconfigured?.then(adopt) ?? adopt();
    this.reconfigured = adopted;
    this.reconciled ??= adopted;
    return adopted;
  }

  private async adopt(config: Config): Promise<ReconfigureResult> {
    const removed = missingFrom(config.root, this.tree.root).reverse();
    // An operator may start one of them again while another is slow to stop.
    const areHeld = (): boolean => removed.flatMap(nodesOf).every(({ path }) => this.tree.stateOf(path).held);
    let answered = await this.dismiss(removed);
    while (answered && !areHeld()) answered = await this.dismiss(removed);
    const view = this.snapshot();
    const survivors = removed.flatMap((node) => survivorsUnder(node, view));
    this.config = config;
    this.capture.scanning.follow(scanRulesOf(config.root), (match) => this.matches$.next(match));
    this.tree.reconfigure(config.root);
    return { survivors: survivors.map((line) => `${line}; it is out of the config, so stop it by hand`) };
  }

  /** Resolves to false when there was nothing to stop, or we have let go of the tree. */
  private dismiss(removed: readonly NodeSpec[]): Promise<boolean> {
    const stops: Observable<unknown>[] = [];
    // In one turn of the queue, so that each supervisor knows of them all before it picks an order.
    enqueue(() => {
      for (const { path } of removed)
        stops.push(this.tree.request(path, { action: 'stop' }, { kind: 'config', path, change: 'removed' }));
    });
    return lastValueFrom(forkJoin(stops).pipe(map(() => true)), { defaultValue: false });
  }
}
