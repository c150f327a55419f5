import { filter, firstValueFrom, type Observable, startWith } from 'rxjs';
import type { Config, RollingReload } from '../../model/config';
import { count, describeCause } from '../../model/event-text';
import { type Cause, ROLLING_RELOAD, type TreeEvent } from '../../model/events';
import { isCleanExit } from '../../model/exit';
import { isHeldByOperator } from '../../model/intent';
import { isUp } from '../../model/node-state';
import { describeRefusal, type RefusalCode } from '../../model/refusal';
import type { ReloadAttempt, ReloadProgress } from '../../model/rolling-reload';
import type { NodeSpec, ServiceSpec } from '../../model/spec';
import { isAwaitedJob, isJob, isParent, isScheduled, isWithin, nodesOf, servicesOf } from '../../model/spec-tree';
import { problemsUnder } from '../../query/problems';
import { quoteOutput } from '../../query/why/explain';
import { Redactor } from '../../redact/redactor';
import { isFingerprintOf } from '../../services/fingerprint';
import { reusingSpecsOf } from '../rebuild-config';
import { INTERRUPTED, type OperationResult, operatorCause } from '../operations/result';
import { refusalToStart, USE_FORCE } from '../operations/start';
import type { Runtime } from '../runtime';
import { configDuring } from './config-in-force';
import { changesAtOnce, type ReloadStep, stepsBetween } from './steps';

/** Applies a config at once, settings and all. */
export type Reload = (config: Config, force?: boolean) => Promise<OperationResult>;

/** What went wrong with a step. The first line says what, and any others quote the service's output. */
interface Failure {
  readonly path: string;
  readonly lines: readonly string[];
}

/** The roll cannot go on in this process. */
class CutShort extends Error {
  constructor(readonly result: OperationResult) {
    super(result.problems.join('\n'));
  }
}

/**
 * Carries out one rolling reload, from wherever it has got to. Each step is a reload into a tree that is partly the
 * former config's and partly the next one's, so that cycles and restarts go on meanwhile, and touch nothing early.
 */
export class Roll {
  private readonly steps: readonly ReloadStep[];
  private readonly reloads: number;
  /** The failures of services that we have started, since the last turn of direction. */
  private failures: Failure[] = [];

  constructor(
    private readonly runtime: Runtime,
    private rolling: RollingReload,
    private readonly reload: Reload,
  ) {
    this.steps = stepsBetween(rolling.former.root, rolling.next.root);
    this.reloads = runtime.reconfigurer.reloads;
  }

  /** Whether a plain reload has been asked for since we began. */
  get isOvertaken(): boolean {
    return this.runtime.reconfigurer.reloads !== this.reloads;
  }

  async run(): Promise<OperationResult> {
    const listening = this.runtime.events$.subscribe((event) => this.notice(event));
    try {
      await this.apply(this.rolling);
      await this.catchUp();
      const { failure: earlier } = this.rolling.attempt;
      const failure = earlier ? { path: earlier.path, lines: [earlier.reason] } : await this.goForward();
      if (failure) return await this.goBack(failure);
      this.ensureOurTurn();
      return await this.reload(this.rolling.next, this.rolling.attempt.force);
    } catch (error) {
      if (error instanceof CutShort) return error.result;
      throw error;
    } finally {
      listening.unsubscribe();
    }
  }

  /** A review would give a replacement that has failed another try, so a step that was interrupted gets none. */
  private async catchUp(): Promise<void> {
    const { runtime } = this;
    const isInterrupted = this.rolling.progress.current !== undefined;
    if (isInterrupted) runtime.tree.resume();
    await runtime.awaitSnapshot(isInterrupted ? runtime.tree.atRest() : runtime.tree.review());
  }

  private async goForward(): Promise<Failure | undefined> {
    const { taken, current } = this.rolling.progress;
    const interrupted = this.steps.find(({ id }) => id === current);
    let failure = interrupted && (await this.outcomeOf(interrupted));
    for (const step of this.steps.filter(({ id }) => !taken.includes(id))) failure ??= await this.take(step);
    return failure;
  }

  private async goBack(failure: Failure): Promise<OperationResult> {
    const { runtime } = this;
    const { former, next, attempt, progress } = this.rolling;
    const reason = new Redactor(former, next).message(failure.lines[0] ?? '');
    const { path } = failure;
    if (!attempt.failure && runtime.role === 'daemon')
      runtime.log('warning', `going back to the former config, since ${failure.lines[0]}`);
    await this.enter({ phase: 'back', failure: attempt.failure ?? { path, reason, time: runtime.host.clock.wall() } });

    const problems = [...failure.lines];
    const interrupted = ({ id }: ReloadStep): boolean => id === progress.current && !progress.taken.includes(id);
    const due = this.steps.filter((step) => progress.taken.includes(step.id) || interrupted(step)).reverse();
    for (const step of due) {
      // In a tree that is down nothing runs that could be spared.
      if (!runtime.tree.isStarted || runtime.tree.endCause) break;
      this.failures = [];
      const again = await (interrupted(step) ? this.outcomeOf(step) : this.take(step));
      if (!again) continue;
      problems.push(`${step.path} could not be put back: ${again.lines[0]}`, ...again.lines.slice(1));
      const left = this.rolling.progress.taken.length;
      // If the former config cannot start either, to go on would stop all that works. What had failed was lost anyway.
      if (left === 0 || isWithin(path, step.path)) continue;
      await this.enter({ phase: 'stuck' });
      const stuck = `going back stopped there, with ${count(left, 'change')} left as the new config says`;
      return { notes: [], problems: [...problems, `${stuck}; mend that, and then run "reload"`] };
    }
    await this.enter({ phase: 'undone' }, { taken: [] });
    await runtime.awaitSnapshot(runtime.tree.review(), 'settling');
    const undone = `the rolling reload stopped there and undid ${count(due.length, 'change')}, so the former config is in force`;
    return { notes: [], problems: [...problems, undone, ...this.adviceOnLink()] };
  }

  private adviceOnLink(): string[] {
    const { former, next } = this.rolling;
    const isRepointed = former.file !== next.file && former.origin?.files[0] === next.origin?.files[0];
    return isRepointed ? [`its services start as ${former.file} says, though the link leads to ${next.file}`] : [];
  }

  /** Takes a step, or undoes it when we are going back. */
  private async take(step: ReloadStep): Promise<Failure | undefined> {
    const { runtime, isForward } = this;
    const { tree } = runtime;
    const { path } = step;
    const rolling = { ...this.rolling, progress: this.progressAfter(step) };
    const config = configDuring(rolling);
    const service = step.action === 'replace' ? this.dueForRestart(path, config.root) : undefined;
    const refusal = service && refusalToStart(runtime, service, !rolling.attempt.force);
    this.ensureOurTurn();
    if (refusal) return { path, lines: refusal.problems.filter((line) => line !== USE_FORCE) };

    // A removal stops the node before the tree changes, and whoever comes next must not start it again.
    if (this.removes(step)) await this.apply(rolling, { ...runtime.config, rolling });
    let work$: Observable<RefusalCode | void> | undefined;
    const survivors = await this.apply(rolling, config, () => {
      const held = isForward ? [] : (rolling.progress.held ?? []).filter((each) => isWithin(each, path));
      for (const each of held) tree.request(each, { action: 'stop' }, operatorCause('stop', { path: each }));
      work$ = service
        ? this.restart(service)
        : tree.review(rolling.attempt.force, this.answersFor(path) ? path : undefined);
    });
    const { result } = work$ ? await runtime.awaitSnapshot(work$) : { result: undefined };
    this.ensureOurTurn();
    if (result) return { path, lines: [`cannot start ${path}: ${describeRefusal(result)}`] };
    return survivors.length > 0 ? { path, lines: survivors } : this.outcomeOf(step);
  }

  private progressAfter(step: ReloadStep): ReloadProgress {
    const { tree } = this.runtime;
    const { taken, held = [] } = this.rolling.progress;
    if (!this.isForward) return { taken: taken.filter((id) => id !== step.id), current: step.id, held };
    const leaving = step.action === 'remove' ? nodesOf(tree.root).filter(({ path }) => isWithin(path, step.path)) : [];
    const stopped = leaving.map(({ path }) => path).filter((path) => isHeldByOperator(tree.stateOf(path).intent));
    return { taken: [...taken, step.id], current: step.id, held: [...held, ...stopped] };
  }

  /** The service, if it is to be restarted by request. A review deals with jobs, watches and whatever is to be down. */
  private dueForRestart(path: string, root: NodeSpec): ServiceSpec | undefined {
    const snapshot = this.runtime.snapshot().withRoot(root);
    const service = snapshot.specOf(path);
    const { state, intent } = snapshot.stateOf(path);
    if (!service || isParent(service) || isScheduled(service)) return undefined;
    if (!snapshot.shouldRun(service) || isHeldByOperator(intent)) return undefined;
    return (isUp(state) ? this.isOutdated(service) : !isJob(service)) ? service : undefined;
  }

  /** The one that failed goes back under its usual rules, so that it is retried if the fault lay elsewhere. */
  private restart({ path }: ServiceSpec): Observable<RefusalCode | undefined> {
    const failed = this.rolling.attempt.failure?.path;
    const cause: Cause = { kind: 'operator', action: ROLLING_RELOAD, path, ...(failed !== undefined && { failed }) };
    return this.runtime.tree.request(path, { action: failed === path ? 'restart' : 'rolling_restart' }, cause);
  }

  /**
   * Whether a failure of this job is ours alone to act on. On the way back it has its usual retries, unless to spend
   * them would end a significant supervisor, and so stop the services that going back is meant to spare.
   */
  private answersFor(path: string): boolean {
    const above = nodesOf(this.goal).filter((node) => isWithin(path, node.path));
    const job = above.find((node) => node.path === path);
    const isSignificant = above.some((node) => 'significant' in node && node.significant);
    return job !== undefined && isAwaitedJob(job, this.goal) && (this.isForward || isSignificant);
  }

  /** Judges a step that has been taken. It also tells of an earlier one that has failed since. */
  private async outcomeOf(step: ReloadStep): Promise<Failure | undefined> {
    const { runtime } = this;
    const node = this.removes(step) ? undefined : runtime.snapshot().specOf(step.path);
    if (node) await this.awaitJob(node);
    this.ensureOurTurn();
    const [failure] = this.failures;
    if (failure || !node) return failure;
    // With `overlap`, the old process is still there when the new one has failed.
    const kept = servicesOf(node).filter((service) => changesAtOnce(service) && this.isOutdated(service));
    const [line] = [
      ...problemsUnder(node, runtime.snapshot(), { counts: (service) => !isScheduled(service) }),
      ...kept.map(
        ({ path }) =>
          `${path} could not be replaced: ${runtime.tree.stateOf(path).notReplaced?.reason ?? 'it still runs as it did'}`,
      ),
    ];
    return line === undefined ? undefined : { path: step.path, lines: [line] };
  }

  /** What depends on a job, such as a migration, or on a supervisor above it, must not be replaced before that has ended. */
  private async awaitJob(node: NodeSpec): Promise<void> {
    const { tree } = this.runtime;
    if (!isAwaitedJob(node, this.goal)) return;
    const isAtWork = (): boolean => servicesOf(node).some(({ path }) => isUp(tree.stateOf(path).state));
    const over$ = tree.committed$.pipe(
      startWith([]),
      filter(() => !isAtWork() || this.failures.length > 0 || this.isOvertaken),
    );
    await firstValueFrom(over$, { defaultValue: undefined });
    await this.runtime.awaitSnapshot(tree.atRest());
  }

  private notice({ type, path, cause, output }: TreeEvent): void {
    if (!['died', 'failed', 'exited', 'not_replaced'].includes(type) || !('path' in cause) || cause.path !== path)
      return;
    const { taken, current } = this.runtime.config.rolling?.progress ?? { taken: [] };
    const ids = this.isForward ? taken : [current];
    const step = this.steps.find((each) => isWithin(path, each.path) && ids.includes(each.id) && !this.removes(each));
    const service = step && servicesOf(this.runtime.config.root).find((each) => each.path === path);
    // A watch has its own rules for a step that fails, and a scheduled run is none of our doing.
    if (!service || isScheduled(service) || this.runtime.snapshot().isRunByPipeline(service)) return;
    const isHarmless = cause.kind === 'exit' && (cause.recycled ?? (type === 'exited' && isCleanExit(service, cause)));
    if (isHarmless || (cause.kind === 'found' && cause.state === 'running')) return;
    this.failures.push({ path, lines: [describeCause(cause), ...quoteOutput(path, output)] });
  }

  private isOutdated(service: ServiceSpec): boolean {
    const { state, fingerprint } = this.runtime.tree.stateOf(service.path);
    return isUp(state) && fingerprint !== undefined && !isFingerprintOf(service, fingerprint);
  }

  private get isForward(): boolean {
    return this.rolling.attempt.phase === 'forward';
  }

  /** The tree that we are on our way to. */
  private get goal(): NodeSpec {
    return (this.isForward ? this.rolling.next : this.rolling.former).root;
  }

  private removes({ action }: ReloadStep): boolean {
    return action === (this.isForward ? 'remove' : 'add');
  }

  private async enter(change: Partial<ReloadAttempt>, progress = this.rolling.progress): Promise<void> {
    await this.apply({ ...this.rolling, attempt: { ...this.rolling.attempt, ...change }, progress });
    await this.runtime.flush();
  }

  /** Resolves to a line for each removed service that would not stop. */
  private async apply(
    rolling: RollingReload,
    config = configDuring(rolling),
    inSameStep?: () => void,
  ): Promise<readonly string[]> {
    this.ensureOurTurn();
    this.rolling = rolling;
    const root = reusingSpecsOf(this.runtime.config.root, config.root);
    const { survivors } = await this.runtime.reconfigurer.roll({ ...config, root }, inSameStep);
    this.ensureOurTurn();
    return survivors;
  }

  private ensureOurTurn(): void {
    const { stopped, tree } = this.runtime;
    const cutShort = (problem: string): CutShort => new CutShort({ notes: [], problems: [problem] });
    if (stopped) throw cutShort('the whole tree is stopping; the next "start" or "single" finishes the rolling reload');
    if (tree.isDetached) throw new CutShort(INTERRUPTED);
    if (this.isOvertaken) throw cutShort('another reload has taken over from this one');
  }
}
