import {
  concat,
  defer,
  EMPTY,
  from,
  lastValueFrom,
  merge,
  mergeAll,
  type Observable,
  of,
  Subject,
  take,
  tap,
} from 'rxjs';
import type { Capture } from '../model/capture';
import type { Config } from '../model/config';
import type { Cause, TreeEvent } from '../model/events';
import type { Host } from '../model/host';
import type { Log } from '../model/log';
import type { StartAction } from '../model/node';
import type { NodeState } from '../model/node-state';
import type { ScanMatch } from '../model/notify-spec';
import { placedEntryOf } from '../model/placement';
import type { RefusalCode } from '../model/refusal';
import type { Role } from '../model/role';
import { servicesOf } from '../model/spec-tree';
import { enqueue } from '../model/trampoline';
import { judge } from '../query/judge';
import { type MonitorAnswer, TreeSnapshot } from '../query/snapshot';
import type { ChangesFile } from '../store/changes-file';
import type { Journal } from '../store/journal';
import type { KeptConfigFile } from '../store/kept-config';
import type { StatePaths } from '../store/paths';
import type { StoreLock } from '../store/store-lock';
import { PendingTasks } from '../util/pending-tasks';
import type { LiveTree, Rest } from './live-tree';
import { eventLogger, withOutput } from './logging/event-log';
import { matchLogger } from './logging/scan-log';
import { SupervisordPhrases } from './logging/supervisord-phrases';
import { type PersisterOptions, StorePersister } from './persistence';
import type { PlacementGate } from './placement';
import { type ReconfigureResult, Reconfigurer } from './reconfigurer';
import type { Sockets } from './sockets';

/** A machine or a container that shuts down sends one of these, and an operator's stop is meant to outlast that. */
const SHUTDOWN_SIGNALS = ['SIGTERM', 'SIGQUIT', 'SIGPWR'];

export interface RuntimeOptions {
  readonly config: Config;
  readonly role: Role;
  readonly log: Log;
  /** Where events are logged, if not in `log`. */
  readonly eventLog?: Log;
}

export interface WorkResult {
  readonly snapshot: TreeSnapshot;
  /** Why the whole tree has stopped of its own accord, if it has. */
  readonly endCause?: Cause;
  /** We stopped supervising before the work was over. */
  readonly isInterrupted: boolean;
}

/** The tree, and all that ties it to the system. */
interface RuntimeParts {
  readonly paths: StatePaths;
  readonly lock: StoreLock;
  readonly tree: LiveTree;
  readonly host: Host;
  readonly capture: Capture;
  readonly sockets: Sockets;
  /** Present if the config had a `cluster` when we began. */
  readonly gate?: PlacementGate;
  readonly journal: Journal;
  readonly changesFile: ChangesFile;
  readonly keptConfig: KeptConfigFile;
  readonly store: PersisterOptions;
  readonly release: (stopped: boolean) => Promise<void>;
}

/** The one writer of a store: a live tree on the real system, with its store, journal and output. */
export class Runtime {
  readonly events$ = new Subject<TreeEvent>();
  readonly matches$ = new Subject<ScanMatch>();
  /** Emits as each cycle begins. What it emits tells when that cycle is over. */
  readonly cycles$ = new Subject<Observable<void>>();
  /** The last answer of each event listener, by its path. */
  readonly monitors = new Map<string, MonitorAnswer>();
  /** Background work, such as restarts after adoption, that a cycle waits for. */
  readonly pendingTasks = new PendingTasks();
  readonly log: Log;
  readonly role: Role;
  /** The failed runs of jobs that a cycle, ours or an earlier process's, has reported already. */
  readonly toldFailures = new WeakSet<Cause>();
  readonly paths: StatePaths;
  readonly lock: StoreLock;
  readonly tree: LiveTree;
  readonly host: Host;
  readonly capture: Capture;
  readonly reconfigurer: Reconfigurer;
  private readonly persister: StorePersister;
  private readonly supervisordPhrases: SupervisordPhrases;

  constructor(
    { config, log, eventLog = log, role }: RuntimeOptions,
    private readonly parts: RuntimeParts,
  ) {
    const { tree, host, capture, journal } = parts;
    this.log = log;
    this.role = role;
    this.paths = parts.paths;
    this.lock = parts.lock;
    this.tree = tree;
    this.host = host;
    this.capture = capture;
    this.reconfigurer = new Reconfigurer(config, this, parts.changesFile, parts.keptConfig, () =>
      this.persister.begin(),
    );
    this.persister = new StorePersister(tree, () => this.config, parts.store);
    const untold = new Set(parts.store.untold);
    for (const [path, { cause, failure = cause }] of tree.states)
      if (failure && !untold.has(path)) this.toldFailures.add(failure);
    this.matches$.subscribe(matchLogger(log, host.clock, () => this.config.settings.notify !== undefined));
    const logEvent = eventLogger(eventLog);
    this.supervisordPhrases = new SupervisordPhrases(tree, () => host.clock.now(), eventLog);
    if (role === 'daemon') this.cycles$.pipe(take(1), mergeAll()).subscribe(() => this.phrases?.announceAdopted());
    tree.events$.subscribe((bare) => {
      const event = withOutput(bare, capture, this.config.settings);
      journal.append(event);
      logEvent(event);
      this.phrases?.follow(event, this.stopped);
      this.events$.next(event);
    });
  }

  /** The config that is in force. */
  get config(): Config {
    return this.reconfigurer.config;
  }

  /** Absent unless the config asks for supervisord's phrases in our log. */
  get phrases(): SupervisordPhrases | undefined {
    return this.config.settings.logPhrases === 'supervisord' ? this.supervisordPhrases : undefined;
  }

  get gate(): PlacementGate | undefined {
    return this.parts.gate;
  }

  /** An operator's start or stop. That of a placed entry goes through the cluster. */
  request(path: string, action: StartAction | 'stop', cause: Cause): Observable<RefusalCode | undefined> {
    const entry = placedEntryOf(path, this.tree.configured);
    if (!entry) return this.tree.request(path, { action }, cause);
    const control = this.gate?.control;
    return control ? from(control.request(entry, path, action, cause)) : of('needs_daemon');
  }

  /** Whether a full stop has begun. */
  get stopped(): boolean {
    return this.persister.shutdown !== undefined;
  }

  snapshot(): TreeSnapshot {
    const extras = { monitors: this.monitors, reloadAttempt: this.config.rolling?.attempt };
    return new TreeSnapshot(this.tree.root, this.tree.states, this.host, true, extras);
  }

  /** Resolves once the stored tree has been brought in line with `config`. Nothing may start before that. */
  reconcile(): Promise<ReconfigureResult> {
    return this.reconfigurer.reconcile();
  }

  /** Resolves when the cycle is over, and what it did is stored. */
  async cycle(): Promise<WorkResult> {
    await this.reconcile();
    if (this.stopped) return this.workResult();
    const over$ = this.tree.cycle();
    this.cycles$.next(over$);
    const tasks$ = defer(() => (this.pendingTasks.areDone ? EMPTY : this.pendingTasks.done()));
    return this.awaitSnapshot(concat(merge(over$, this.parts.sockets.review()), tasks$));
  }

  /** Stops everything for good: no cycle follows, and the next run starts afresh. */
  stop(cause: Cause): Promise<WorkResult> {
    const isShutdown = cause.kind === 'operator' && SHUTDOWN_SIGNALS.includes(cause.action);
    const keepsHolds = isShutdown && this.config.settings.keepsHolds;
    let stopped$: Observable<void> = EMPTY;
    // In one task of the queue, so that the store never has one without the other.
    enqueue(() => {
      this.persister.shutdown = { cause, keepsHolds };
      this.tree.noteChange();
      stopped$ = this.tree.stop(cause);
    });
    return this.awaitSnapshot(stopped$);
  }

  /**
   * Waits for the tree's work and then for the store, so that no answer reports what is not yet on disk. A daemon takes
   * the snapshot as the work ends, since a death during the write is not a failure of the work. Any other process is
   * about to exit, so it also waits for whatever the work has set off, and reports the latest state.
   */
  async awaitSnapshot<Result>(
    work$: Observable<Result>,
    enough?: Rest,
  ): Promise<WorkResult & { readonly result?: Result }> {
    let atEnd: WorkResult | undefined;
    const complete = (): void => void (atEnd = this.workResult());
    const isDaemon = this.role === 'daemon';
    const result = await lastValueFrom(isDaemon ? work$.pipe(tap({ complete })) : work$, { defaultValue: undefined });
    const wasDone = !this.tree.isDetached;
    if (!isDaemon) {
      await this.parts.sockets.restartsDone();
      await lastValueFrom(this.tree.atRest(enough), { defaultValue: undefined });
    }
    await this.persister.flush();
    return { ...(atEnd ?? { ...this.workResult(), isInterrupted: !wasDone }), result };
  }

  /** For a store that has been deleted. */
  rewriteStore(): void {
    if (this.reconfigurer.hasBegun) void this.persister.begin();
  }

  flush(): Promise<void> {
    return this.persister.flush();
  }

  /** Releases the lock and all other resources, and leaves the processes as they are. `crashed` is an internal error. */
  async close(crashed = false): Promise<void> {
    const { sockets, journal, release } = this.parts;
    sockets.close();
    this.tree.detach();
    await this.reconfigurer.close();
    this.persister.setUntold(this.role === 'daemon' ? [] : this.untoldFailures());
    await this.persister.close(this.role === 'daemon' && !crashed);
    journal.close();
    this.events$.complete();
    await release(this.stopped);
  }

  /** A command may be the first to see that a job has failed, and leaves it to the next `single` to report. */
  private untoldFailures(): string[] {
    const isUntold = ({ state, cause, failure }: NodeState): boolean => {
      const end = failure ?? (state === 'exited' || state === 'failed' ? cause : undefined);
      return end !== undefined && !this.toldFailures.has(end);
    };
    const snapshot = this.snapshot();
    return servicesOf(snapshot.root)
      .filter((service) => isUntold(snapshot.stateOf(service.path)) && judge(service, snapshot) === 'job_failed')
      .map(({ path }) => path);
  }

  private workResult(): WorkResult {
    return { snapshot: this.snapshot(), endCause: this.tree.endCause, isInterrupted: this.tree.isDetached };
  }
}
