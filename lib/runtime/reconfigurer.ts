import { forkJoin, from, lastValueFrom, map, type Observable, type Subject } from 'rxjs';
import type { Capture } from '../model/capture';
import type { Change } from '../model/change';
import type { Config } from '../model/config';
import { type ChangeCommand, ROLLING_RELOAD } from '../model/events';
import type { Host } from '../model/host';
import { isHeld } from '../model/intent';
import type { Log } from '../model/log';
import type { ScanMatch } from '../model/notify-spec';
import type { Role } from '../model/role';
import type { NodeSpec } from '../model/spec';
import { nodesOf, servicesOf } from '../model/spec-tree';
import { enqueue } from '../model/trampoline';
import { NO_CHANGES, type TreeChanges } from '../model/tree-changes';
import { survivorsUnder } from '../query/problems';
import type { TreeSnapshot } from '../query/snapshot';
import type { ChangesFile } from '../store/changes-file';
import type { KeptConfigFile } from '../store/kept-config';
import type { StatePaths } from '../store/paths';
import { messageOf, UsageError } from '../util/errors';
import type { PendingTasks } from '../util/pending-tasks';
import { configureCapture } from './configure-capture';
import { forgettableIn, hasFinished } from './forgettable';
import type { LiveTree } from './live-tree';
import { withChanges, without } from './rebuild-config';
import { changesBetween, missingFrom, withoutUpdates } from './reload-plan';

export interface ReconfigureResult {
  /** One line for each removed service that would not stop, and for each problem of a `Prepare`. */
  readonly survivors: readonly string[];
}

export interface Reconfigured extends ReconfigureResult {
  readonly changes: readonly Change[];
}

/** Does the caller's own part when a config's turn has come, and returns its problems. */
export type Prepare = (config: Config) => Promise<readonly string[]>;

/** The parts of a runtime that a new config concerns. */
interface ReconfigureContext {
  readonly role: Role;
  readonly log: Log;
  readonly paths: StatePaths;
  readonly tree: LiveTree;
  readonly host: Host;
  readonly capture: Capture;
  readonly matches$: Subject<ScanMatch>;
  readonly pendingTasks: PendingTasks;
  snapshot(): TreeSnapshot;
}

/** Holds the config that is in force, and takes the tree from one config to the next, one change at a time. */
export class Reconfigurer {
  /** Called when `add`, `remove` or `scale` is about to apply a config. */
  beforeChange?: Prepare;
  /** Whether the store has been written, and the tree may have been changed. */
  hasBegun = false;
  /** How many reloads have been asked for. A rolling one gives way to any other. */
  reloads = 0;
  private readonly tree: LiveTree;
  private forgettable = new Map<string, NodeSpec>();
  /** What the file was last told, which is ahead of `config` while a change is being applied. */
  private saved?: TreeChanges;
  private reconciled?: Promise<ReconfigureResult>;
  private reconfigured?: Promise<unknown>;

  constructor(
    public config: Config,
    private readonly runtime: ReconfigureContext,
    readonly changesFile: ChangesFile,
    readonly kept: KeptConfigFile,
    private readonly beginStore: () => Promise<void>,
  ) {
    this.tree = runtime.tree;
    this.tree.committed$.subscribe((paths) => this.noticeFinished(paths));
  }

  changesFor(config: Config): Change[] {
    const changes = changesBetween(this.tree.configured, config.root, (path) => this.tree.stateOf(path));
    return this.runtime.role === 'daemon' ? changes : withoutUpdates(changes);
  }

  reconcile(): Promise<ReconfigureResult> {
    return this.reconciled ?? this.queue(() => this.applyConfig(this.config));
  }

  /** Reloads run one at a time. Meanwhile cycles and requests go on with the config that is in force. */
  reconfigure(config: Config, prepare?: Prepare): Promise<Reconfigured> {
    this.reloads++;
    return this.queue(() => {
      const changed = this.withOurChanges(config);
      return this.tree.mounted.reserving(changed.root, () => this.prepareAndApply(changed, prepare));
    });
  }

  /** One step of a rolling reload. The store gets the tree, the progress and what `inSameStep` asks for, or none of them. */
  roll(config: Config, inSameStep?: () => void): Promise<ReconfigureResult> {
    return this.queue(() =>
      this.tree.mounted.reserving(config.root, async () => {
        const problems = (await this.beforeChange?.(config)) ?? [];
        const { survivors } = await this.applyConfig(config, ROLLING_RELOAD, inSameStep);
        return { survivors: [...problems, ...survivors] };
      }),
    );
  }

  /** Resolves when no change is being applied, or is waiting to be. */
  async settled(): Promise<void> {
    for (let last; last !== this.reconfigured;) await (last = this.reconfigured);
  }

  /** The config with what has been added and scaled. It throws if that does not fit it. */
  withOurChanges(config: Config): Config {
    const changed = withChanges(config, this.config.changes);
    const taken = nodesOf(changed.root).find(({ path }) => this.tree.mounted.get(path));
    const cure = `choose another or run "remove ${taken?.path}"`;
    if (taken) throw new UsageError(`the name ${taken.path} is taken by a task that was added, ${cure}`, 'bad_config');
    return changed;
  }

  /** Applies what `edit` makes of the config in force, once that is on disk. If it rejects, nothing has changed. */
  async change(by: ChangeCommand, edit: (config: Config) => Config): Promise<Reconfigured> {
    await this.reconcile();
    return this.queue(async () => {
      if (this.tree.isDetached) throw new Error(`cannot ${by}: the supervisor is leaving, so nothing has changed`);
      const config = edit(this.config);
      if (config === this.config) return { changes: [], survivors: [] };
      return this.tree.mounted.reserving(config.root, async () => {
        await this.save(config.changes).catch((error: unknown) => {
          throw new Error(`${this.cannotWrite(error)}; nothing has changed`);
        });
        return this.prepareAndApply(config, this.beforeChange, by);
      });
    });
  }

  /** Forgets each added temporary node that has finished by the time that its turn comes. */
  async forgetFinished(): Promise<void> {
    const edit = (config: Config): Config =>
      withChanges(config, without(config.changes ?? NO_CHANGES, this.finishedIn(config)));
    try {
      const { changes } = await this.change('remove', edit);
      // A service that has been given a config is not watched until a review.
      if (changes.length > 0 && this.tree.isStarted) this.tree.review();
    } catch (error) {
      if (!this.tree.isDetached) this.runtime.log('warning', `cannot forget what has finished: ${messageOf(error)}`);
    }
  }

  restoreChanges(): Promise<void> {
    return this.changesFile.restore();
  }

  /** Call once the tree is detached. What has finished by now must not run again, whatever becomes of the store. */
  async close(): Promise<void> {
    await this.reconfigured;
    const { saved } = this;
    if (saved) await this.saveOrWarn(without(saved, this.finishedIn(this.config)));
    await this.changesFile.close();
  }

  private queue<Result extends ReconfigureResult>(applyConfig: () => Promise<Result>): Promise<Result> {
    const applied = this.reconfigured?.then(applyConfig) ?? applyConfig();
    this.reconfigured = applied.catch(() => undefined);
    this.reconciled ??= applied;
    return applied;
  }

  /** A cycle waits for the forgetting. A mere command leaves it to `close`, since a review would act on other faults. */
  private noticeFinished(paths: Iterable<string>): void {
    const { role, pendingTasks } = this.runtime;
    const finished = [...paths].filter((path) => this.hasFinished(this.forgettable.get(path)));
    if (finished.length === 0 || (role !== 'daemon' && role !== 'single')) return;
    for (const path of finished) this.forgettable.delete(path);
    pendingTasks.run(from(this.forgetFinished()));
  }

  private finishedIn({ root }: Config): string[] {
    return [...forgettableIn(root).values()].filter((node) => this.hasFinished(node)).map(({ path }) => path);
  }

  private hasFinished(node: NodeSpec | undefined): boolean {
    return node !== undefined && hasFinished(node, this.tree.stateOf(node.path));
  }

  private async save(changes = NO_CHANGES): Promise<void> {
    await this.changesFile.save(changes);
    this.saved = changes;
  }

  private saveOrWarn(changes?: TreeChanges): Promise<void> {
    return this.save(changes).catch((error: unknown) => this.runtime.log('warning', this.cannotWrite(error)));
  }

  /** Only a rolling reload depends on what is kept, so only that tells of a failure. It does not begin without. */
  private async keep(config: Config): Promise<void> {
    try {
      await this.kept.save(config);
    } catch (error) {
      const problem = this.cannotWrite(error, this.kept.path);
      const isBeginning =
        config.rolling?.attempt.phase === 'forward' && config.rolling.attempt !== this.config.rolling?.attempt;
      if (isBeginning) throw new Error(`${problem}; nothing has changed`, { cause: error });
      if (config.rolling?.attempt !== this.config.rolling?.attempt) this.runtime.log('warning', problem);
    }
  }

  private cannotWrite(error: unknown, file = this.runtime.paths.changes): string {
    return `cannot write ${file}: ${messageOf(error)}`;
  }

  private async prepareAndApply(config: Config, prepare?: Prepare, by?: ChangeCommand): Promise<Reconfigured> {
    const problems = prepare ? await prepare(config) : [];
    const changes = this.changesFor(config);
    const { survivors } = await this.applyConfig(config, by);
    return { changes, survivors: [...problems, ...survivors] };
  }

  private async applyConfig(config: Config, by?: ChangeCommand, inSameStep?: () => void): Promise<ReconfigureResult> {
    if (!this.hasBegun) {
      this.hasBegun = true;
      await this.beginStore();
      await lastValueFrom(this.tree.finishStop(), { defaultValue: undefined });
    }
    if (!this.tree.isDetached) await this.keep(config);
    const removed = missingFrom(config.root, this.tree.configured).reverse();
    // An operator may start one of them again while another is slow to stop.
    const areHeld = (): boolean => removed.flatMap(nodesOf).every(({ path }) => isHeld(this.tree.stateOf(path).intent));
    let answered = await this.stopRemoved(removed, by);
    while (answered && !areHeld()) answered = await this.stopRemoved(removed, by);
    // Whoever comes next finishes the removals, and must still find them in the store.
    if (this.tree.isDetached) return { survivors: [] };
    const snapshot = this.runtime.snapshot();
    const survivors = removed.flatMap((node) => survivorsUnder(node, snapshot));
    this.config = config;
    const { capture, host, matches$ } = this.runtime;
    configureCapture(capture, config.root, (match) => matches$.next(match));
    enqueue(() => {
      this.tree.reconfigure(config.root, by === ROLLING_RELOAD);
      if (inSameStep) enqueue(inSameStep);
    });
    host.forgetAllBut(servicesOf(config.root).map(({ path }) => path));
    this.forgettable = forgettableIn(config.root);
    this.noticeFinished(this.forgettable.keys());
    // A reload drops the changes that its config has taken over, or that have lapsed.
    if (config.builder) await this.saveOrWarn(config.changes);
    return { survivors: survivors.map((line) => `${line}; it is out of the config, so stop it by hand`) };
  }

  /** Resolves to false when there was nothing to stop, or the tree has been detached. */
  private stopRemoved(removed: readonly NodeSpec[], by?: ChangeCommand): Promise<boolean> {
    const stops: Observable<unknown>[] = [];
    // The requests go in one task of the queue, so that each supervisor has them all before it orders the stops.
    enqueue(() => {
      for (const { path } of removed)
        stops.push(
          this.tree.request(path, { action: 'stop' }, { kind: 'config', path, change: 'removed', ...(by && { by }) }),
        );
    });
    return lastValueFrom(forkJoin(stops).pipe(map(() => true)), { defaultValue: false });
  }
}
