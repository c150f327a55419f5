import {
  AsyncSubject,
  concatMap,
  map,
  NEVER,
  type Observable,
  of,
  race,
  type Subscription,
  take,
  tap,
  timer,
} from 'rxjs';
import { type Cause, isRestart } from '../../model/events';
import type { Failure, Host, ScriptResult } from '../../model/host';
import { isUp, type NodeState } from '../../model/node-state';
import type { ScriptSpec } from '../../model/spec';
import { formatDuration } from '../../util/format';
import { fingerprint } from '../fingerprint';
import type { Driver } from '../machine/driver';
import type { Failed, Finding, Goal, OperationOf, Results } from '../machine/types';
import { InitScripts, type ScriptStatus } from './scripts';

/** How long an operator's stop waits for a status or a start that is under way, before it goes ahead without. */
const STOP_WAIT_TIMEOUT_MS = 3000;
/** How long a status that we have just learnt spares us another status command. */
const STATUS_FRESH_MS = 1000;
const OUTPUT_LINES = 10;

export function preflight({ scripts: { start, directory, searchPath } }: ScriptSpec, host: Host): Failure | undefined {
  return host.preflight({ argv: start, directory, searchPath });
}

/** Drives a service through its init scripts, one script at a time. */
export class ScriptDriver implements Driver<ScriptSpec> {
  /** After a reload, the scripts that started it are the ones that can find and stop it. */
  private scripts: InitScripts;
  /** A script outlives the operation that began it, because one that is killed halfway may leave anything behind. */
  private underWay?: { readonly over$: Observable<unknown>; readonly subscription: Subscription };
  private hasAwaitedPredecessor = false;
  /** `restart` is the restart for which it was just stopped. Without it, a review found this status. */
  private learnt?: { readonly status: ScriptStatus; readonly at: number; readonly restart?: Cause };
  /** The last status outlasted an operator's wait, so it is not worth waiting for again. */
  private isStatusSlow = false;
  private startOutput = '';

  constructor(
    spec: ScriptSpec,
    private readonly host: Host,
  ) {
    this.scripts = new InitScripts(spec.path, spec.scripts, host);
  }

  inspect(spec: ScriptSpec, work: OperationOf<'inspect'>, node: NodeState): Observable<Results['inspect']> {
    const { goal } = work;
    const { clock } = this.host;
    const isOutdated = node.fingerprint !== undefined && node.fingerprint !== fingerprint(spec);
    if (!isOutdated || (goal.to === 'start' && node.state !== 'running')) this.use(spec);
    // One that is about to be replaced is not asked, so that a reload decides on all of its restarts at one moment.
    const isReplaced =
      goal.to === 'review' && isOutdated && isUp(node.state) && !(work.preflight && preflight(spec, this.host));
    if (isReplaced) return of({ type: 'found', finding: { is: 'up' } });
    const timeoutMs = goal.to === 'stop' && goal.cause.kind === 'operator' ? STOP_WAIT_TIMEOUT_MS : Infinity;
    const began = clock.now();
    return this.awaitTurn(timeoutMs).pipe(
      concatMap((isOurTurn) => (isOurTurn ? this.status(goal, timeoutMs) : of<ScriptStatus>({ state: 'dirty' }))),
      map((status) => {
        this.isStatusSlow = clock.now() - began >= timeoutMs;
        if (goal.to === 'review' && status.state !== spec.expected && !isOutdated)
          this.learnt = { status, at: clock.now() };
        if (goal.to === 'stop' && status.state === 'stopped') this.noteStopped(spec, goal);
        return { type: 'found', finding: this.findingOf(spec, status, work.preflight) };
      }),
    );
  }

  launch(spec: ScriptSpec, { inPlace }: OperationOf<'launch'>): Observable<Results['launch']> {
    const { start, restart = start } = spec.scripts;
    this.use(spec);
    return this.protect(this.scripts.execute(inPlace ? restart : start, 'action')).pipe(
      map((result) => {
        this.startOutput = result.output;
        return result.code === 0
          ? { type: 'launched' }
          : failed(`its ${inPlace ? 'restart' : 'start'} command ${outcomeOf(result)}`, result.output);
      }),
    );
  }

  await_ready({ scripts }: ScriptSpec, { goal }: OperationOf<'await_ready'>): Observable<Results['await_ready']> {
    const reason = `it was not running ${formatDuration(scripts.timeout)} after its start command`;
    return (goal.verify ? this.scripts.awaitStatus('running') : of(true)).pipe(
      map((isRunning) => (isRunning ? { type: 'ready' } : failed(reason, this.startOutput))),
    );
  }

  /** Its death is found by the next cycle. */
  monitor(): Observable<never> {
    return NEVER;
  }

  stop(spec: ScriptSpec, { goal, found }: OperationOf<'stop'>): Observable<Results['stop']> {
    const { scripts } = this;
    const { stop, timeout } = scripts.scripts;
    const asked$: Observable<{ readonly reason?: string; readonly output: string }> = stop
      ? this.protect(scripts.execute(stop, 'action')).pipe(
          map((result) => ({
            ...result,
            reason: result.code === 0 ? undefined : `its stop command ${outcomeOf(result)}`,
          })),
        )
      : scripts.killMatches().pipe(map((reason) => ({ reason, output: '' })));
    const verify = goal.to === 'stop' && goal.verify && !this.isStatusSlow;
    const tooSlow = `it had not stopped after ${formatDuration(timeout)}`;
    return asked$.pipe(
      concatMap(({ reason, output }): Observable<Results['stop']> => {
        if (reason !== undefined) return of(failed(reason, output));
        const stopped$ = verify ? scripts.awaitStatus('stopped') : of(true);
        return stopped$.pipe(map((isStopped) => (isStopped ? { type: 'stopped' } : failed(tooSlow, output))));
      }),
      tap(({ type }) => (type === 'stopped' || found === 'dirty') && this.noteStopped(spec, goal)),
    );
  }

  /** There is no process of ours to send it to, so the policy never asks. */
  signal(): void {}

  private use(spec: ScriptSpec): void {
    if (this.scripts.scripts !== spec.scripts) this.scripts = new InitScripts(spec.path, spec.scripts, this.host);
  }

  private findingOf(spec: ScriptSpec, { state, reason }: ScriptStatus, checksReplacement: boolean): Finding {
    if (state === 'dirty') return { is: 'dirty', reason };
    if (state === 'stopped') return { is: 'absent' };
    return { is: 'up', obstacle: checksReplacement ? preflight(spec, this.host)?.failure : undefined };
  }

  /** The start of the same restart need not ask again, unless it is to use other scripts. */
  private noteStopped(spec: ScriptSpec, { to, cause }: Goal): void {
    if (to === 'stop' && isRestart(cause) && this.scripts.scripts === spec.scripts)
      this.learnt = { status: { state: 'stopped' }, at: this.host.clock.now(), restart: cause };
  }

  private status({ to, cause }: Goal, timeoutMs: number): Observable<ScriptStatus> {
    const { learnt, scripts } = this;
    this.learnt = undefined;
    const isFresh = learnt && to !== 'review' && this.host.clock.now() - learnt.at < STATUS_FRESH_MS;
    if (isFresh && (learnt.restart ? learnt.restart === cause : cause.kind !== 'operator')) return of(learnt.status);
    return this.protect(scripts.status(Math.min(timeoutMs, scripts.scripts.timeout)));
  }

  private protect<Result>(script$: Observable<Result>): Observable<Result> {
    const over$ = new AsyncSubject<Result>();
    this.underWay = { over$, subscription: script$.pipe(take(1)).subscribe(over$) };
    return over$;
  }

  /** Waits for the script before, even one of an earlier supervisor. Emits false if that had to be killed. */
  private awaitTurn(timeoutMs: number): Observable<boolean> {
    const predecessor$ = this.hasAwaitedPredecessor ? of(undefined) : this.host.awaitAction(this.scripts.path);
    return predecessor$.pipe(
      take(1),
      concatMap(() => {
        this.hasAwaitedPredecessor = true;
        const { underWay } = this;
        if (!underWay || underWay.subscription.closed) return of(true);
        const over$ = underWay.over$.pipe(map(() => true));
        const tooLong$ = timeoutMs === Infinity ? NEVER : timer(timeoutMs, this.host.clock).pipe(map(() => false));
        return race(over$, tooLong$).pipe(tap(() => underWay.subscription.unsubscribe()));
      }),
    );
  }
}

function outcomeOf({ code, failure }: ScriptResult): string {
  return failure === undefined ? `exited with code ${code}` : `failed: ${failure}`;
}

function failed(reason: string, output: string): Failed {
  return { type: 'failed', reason, output: output.split('\n').filter(Boolean).slice(-OUTPUT_LINES) };
}
