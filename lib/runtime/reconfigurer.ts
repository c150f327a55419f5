import { forkJoin, from, lastValueFrom, map, type Observable, type Subject } from 'rxjs';
import type { Capture } from '../model/capture';
import type { Change } from '../model/change';
import type { Config } from '../model/config';
import type { ChangeCommand } from '../model/events';
import type { Host } from '../model/host';
import { isHeld } from '../model/intent';
import type { Log } from '../model/log';
import type { ScanMatch } from '../model/notify-spec';
import type { Role } from '../model/role';
import type { NodeSpec } from '../model/spec';
import { nodesOf, servicesOf } from '../model/spec-tree';
import { enqueue } from '../model/trampoline';
import { NO_CHANGES } from '../model/tree-changes';
import { survivorsUnder } from '../query/problems';
import type { TreeSnapshot } from '../query/snapshot';
import type { ChangesFile } from '../store/changes-file';
import type { StatePaths } from '../store/paths';
import { messageOf, UsageError } from '../util/errors';
import type { PendingTasks } from '../util/pending-tasks';
import { forgettableIn, hasFinished, withChanges, without } from './changed-config';
import type { LiveTree } from './live-tree';
import { outputsOf, readyPatternsOf, scanRulesOf } from './logging/scan-log';
import { changesBetween, missingFrom, withoutUpdates } from './reload-plan';

export interface ReconfigureResult {
  /** One line for each removed service that would not stop. */
  readonly survivors: readonly string[];
}

export interface Reconfigured extends ReconfigureResult {
  readonly changes: readonly Change[];
}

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
  /** Called when `add`, `remove` or `scale` is about to apply a config. It returns the problems of its own part. */
  beforeChange?: (config: Config) => Promise<readonly string[]>;
  /** Whether the store has been written, and the tree may have been changed. */
  hasBegun = false;
  private readonly tree: LiveTree;
  private forgettable = new Map<string, NodeSpec>();
  private reconciled?: Promise<ReconfigureResult>;
  private reconfigured?: Promise<unknown>;

  constructor(
    public config: Config,
    private readonly runtime: ReconfigureContext,
    private readonly changesFile: ChangesFile,
    private readonly beginStore: () => Promise<void>,
  ) {
    this.tree = runtime.tree;
    this.tree.committed$.subscribe((paths) => this.forgetFinished(paths));
  }

  changesFor(config: Config): Change[] {
    const changes = changesBetween(this.tree.configured, config.root, (path) => this.tree.stateOf(path));
    return this.runtime.role === 'daemon' ? changes : withoutUpdates(changes);
  }

  reconcile(): Promise<ReconfigureResult> {
    return this.reconciled ?? this.queue(() => this.applyConfig(this.config));
  }

  /** Reloads run one at a time. Meanwhile cycles and requests go on with the config that is in force. */
  reconfigure(config: Config): Promise<Reconfigured> {
    return this.queue(async () => {
      const changed = this.withOurChanges(config);
      return { changes: this.changesFor(changed), ...(await this.applyConfig(changed)) };
    });
  }

  /** The config with what has been added and scaled. It throws a `ConfigError` if that does not fit it. */
  withOurChanges(config: Config): Config {
    return this.withOurTasks(withChanges(config, this.config.changes));
  }

  /** Returns the config, unless it has the name of a mounted task. */
  withOurTasks(config: Config): Config {
    const taken = nodesOf(config.root).find(({ path }) => this.tree.mountedTask(path));
    if (taken) throw new UsageError(`the name ${taken.path} is taken by a task that was added`, 'bad_config');
    return config;
  }

  /** Applies what `edit` makes of the config in force, once that is on disk. If `edit` throws, nothing changes. */
  async change(by: ChangeCommand, edit: (config: Config) => Config): Promise<Reconfigured> {
    await this.reconcile();
    return this.queue(async () => {
      const config = edit(this.config);
      const changes = this.changesFor(config);
      await this.changesFile.save(config.changes ?? NO_CHANGES);
      const problems = (await this.beforeChange?.(config)) ?? [];
      const { survivors } = await this.applyConfig(config, by);
      return { changes, survivors: [...problems, ...survivors] };
    });
  }

  private queue<Result extends ReconfigureResult>(applyConfig: () => Promise<Result>): Promise<Result> {
    const applied = this.reconfigured?.then(applyConfig) ?? applyConfig();
    this.reconfigured = applied.catch(() => undefined);
    this.reconciled ??= applied;
    return applied;
  }

  /** Forgets each added temporary node that has finished. A cycle waits for that. */
  private forgetFinished(paths: Iterable<string>): void {
    const isFinished = (node?: NodeSpec): boolean =>
      node !== undefined && hasFinished(node, this.tree.stateOf(node.path));
    const finished = [...paths].flatMap((path) => this.forgettable.get(path) ?? []).filter(isFinished);
    if (finished.length === 0 || !this.config.builder || this.runtime.role === 'command') return;
    for (const { path } of finished) this.forgettable.delete(path);
    const edit = (config: Config): Config => {
      // An operator may have started one again meanwhile.
      const gone = [...forgettableIn(config.root).values()].filter(isFinished).map(({ path }) => path);
      return withChanges(config, without(config.changes ?? NO_CHANGES, gone));
    };
    const forgotten = this.change('remove', edit).then(
      () => void (this.tree.isStarted && this.tree.review()),
      (error: unknown) => this.runtime.log('warning', `cannot forget what has finished: ${messageOf(error)}`),
    );
    this.runtime.pendingTasks.run(from(forgotten));
  }

  private async applyConfig(config: Config, by?: ChangeCommand): Promise<ReconfigureResult> {
    if (!this.hasBegun) {
      this.hasBegun = true;
      await this.beginStore();
      await lastValueFrom(this.tree.finishStop(), { defaultValue: undefined });
    }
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
    capture.scanning.setRules(scanRulesOf(config.root), (match) => matches$.next(match));
    capture.setOutputs(outputsOf(config.root));
    capture.setReadyPatterns(readyPatternsOf(config.root));
    this.tree.reconfigure(config.root);
    host.forgetAllBut(servicesOf(config.root).map(({ path }) => path));
    this.forgettable = forgettableIn(config.root);
    this.forgetFinished(this.forgettable.keys());
    // A reload drops the changes that its config has taken over, or that have lapsed.
    if (config.builder)
      await this.changesFile
        .save(config.changes ?? NO_CHANGES)
        .catch((error: unknown) =>
          this.runtime.log('warning', `cannot write ${this.runtime.paths.changes}: ${messageOf(error)}`),
        );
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
