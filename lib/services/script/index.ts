import { AsyncSubject, map, type Observable, race, type Subscription, timer } from 'rxjs';
import { type Cause, isRestart } from '../../model/events';
import type { ScriptResult } from '../../model/host';
import type { Condition, TreeNode } from '../../model/node';
import type { Argv, ScriptSpec } from '../../model/spec';
import { formatDuration } from '../../util/format';
import { first, type Coroutine } from '../coroutine';
import { asNode, Service, type ServiceContext } from '../service';
import { ScriptDriver, type ScriptStatus } from './driver';

export function scriptService(spec: ScriptSpec, context: ServiceContext): TreeNode {
  return asNode((emit) => new ScriptService(spec, context, emit));
}

/** How long an operator's stop waits for a status or a start that is under way, before it goes ahead without. */
const STOP_WAIT_TIMEOUT_MS = 3000;
/** How long what we have just learnt spares us another status command. */
const STATUS_FRESH_MS = 1000;
const OUTPUT_LINES = 10;

/** A service that runs by itself, driven through init scripts or found by a pattern. */
class ScriptService extends Service<ScriptSpec> {
  private driver = new ScriptDriver(this.spec.path, this.spec.scripts, this.host);
  /** After a reload, the scripts that started it are the ones that can stop it. */
  private formerDriver?: ScriptDriver;
  /** It outlives the coroutine that began it, because a script killed halfway may leave anything behind. */
  private underWay?: { readonly over$: Observable<unknown>; readonly subscription: Subscription };
  private learnt?: { readonly status: ScriptStatus; readonly at: number };
  private waitedForPredecessor = false;

  protected skipReason(named: boolean): Condition | undefined {
    return this.spec.expected === 'stopped' && !named ? { is: 'intentionally_down' } : undefined;
  }

  protected resetFailures(): void {
    this.learnt = undefined;
    this.setState({ fault: undefined });
  }

  /** There is no process of ours to send it to, and the runtime says so. */
  protected signal(): void {}

  protected override reconfigure(spec: ScriptSpec): void {
    super.reconfigure(spec);
    this.formerDriver = this.isOutdated() ? (this.formerDriver ?? this.driver) : undefined;
    this.driver = new ScriptDriver(spec.path, spec.scripts, this.host);
  }

  protected *start(cause: Cause, verify: boolean): Coroutine {
    yield* this.awaitTurn(Infinity);
    const { path, scripts } = this.spec;
    const status = yield* this.readStatus(this.driver);
    const named = cause.kind === 'operator' && cause.path === path;
    const restart = named && isRestart(cause) && status.state === 'running' ? scripts.restart : undefined;
    this.formerDriver = undefined;
    if (status.state === 'running' && !restart) return this.foundRunning(cause);
    if (status.state === 'dirty') yield* this.runStop(this.driver, cause, false);

    this.enterStarting(cause);
    this.emitEvent('starting', cause);
    const result = yield* this.act(this.driver, restart ?? scripts.start);
    if (result.code !== 0) return this.failToStart(`its start command ${outcomeOf(result)}`, result.output);
    if (verify) {
      this.setStatus({ is: 'pending' }, 'settling');
      const agrees = yield* this.driver.awaitStatus('running');
      if (!agrees)
        return this.failToStart(
          `it was not running ${formatDuration(scripts.timeout)} after its start command`,
          result.output,
        );
    }
    this.setState({ fault: undefined, onTrial: undefined });
    this.enter('running', cause);
    this.emitEvent('started', cause);
    this.setStatus({ is: 'ready' });
  }

  protected *stop(cause: Cause, verify: boolean): Coroutine {
    const driver = this.formerDriver ?? this.driver;
    const timeoutMs = cause.kind === 'operator' ? STOP_WAIT_TIMEOUT_MS : Infinity;
    const began = this.host.clock.now();
    const status: ScriptStatus = (yield* this.awaitTurn(timeoutMs))
      ? yield* this.readStatus(driver, timeoutMs)
      : { state: 'dirty' };
    // A status that has just timed out during an operator's stop is not worth waiting for again.
    const confirm = verify && this.host.clock.now() - began < timeoutMs;
    const stopped = status.state === 'stopped' || (yield* this.runStop(driver, cause, confirm));
    if (!stopped && status.state === 'running') return;
    if (isRestart(cause) && !this.formerDriver)
      this.learnt = { status: { state: 'stopped' }, at: this.host.clock.now() };
    if (stopped && (this.node.state !== 'stopped' || this.node.held)) this.enter('stopped', cause);
  }

  protected *inspect(): Coroutine {
    const { path, expected } = this.spec;
    if (this.node.state === 'failed' && this.node.onTrial) return this.setStatus({ is: 'intentionally_down' });
    yield* this.awaitTurn(Infinity);
    this.learnt = undefined;
    const status = yield* this.readStatus(this.driver);
    if (status.state === expected) {
      const cause = this.node.cause ?? { kind: 'startup' };
      if (expected === 'running') return this.foundRunning(cause);
      if (this.node.state !== 'stopped') this.enter('stopped', cause);
      return this.setStatus({ is: 'intentionally_down' });
    }
    const fault: Cause = { kind: 'found', path, ...status };
    this.learnt = { status, at: this.host.clock.now() };
    this.setState({ fault });
    this.enter(status.state, fault);
    this.emitEvent('died', fault);
    this.setStatus({ is: 'faulty', fault, live: false });
  }

  private foundRunning(cause: Cause): void {
    this.setState({ fault: undefined, onTrial: undefined, fingerprint: this.fingerprint });
    if (this.node.state !== 'running') {
      this.enter('running', cause);
      this.emitEvent('adopted', cause);
    }
    this.setStatus({ is: 'ready' });
  }

  /** The next cycle finds it stopped, and that is its retry. */
  private failToStart(reason: string, output: string): void {
    const fault: Cause = { kind: 'start_failed', path: this.spec.path, reason };
    this.setState({ fault });
    this.enter('failed', fault);
    this.emitEvent('failed', fault, { output: lastLines(output) });
    this.setStatus({ is: this.node.onTrial ? 'intentionally_down' : 'pending' });
  }

  /** Returns whether it worked. */
  private *runStop(driver: ScriptDriver, cause: Cause, verify: boolean): Coroutine<boolean> {
    const { stop, timeout } = driver.scripts;
    this.enter('stopping', cause);
    this.emitEvent('stopping', cause);
    const result = stop ? yield* this.act(driver, stop) : undefined;
    let reason = result ? undefined : yield* driver.killMatches();
    if (result && result.code !== 0) reason = `its stop command ${outcomeOf(result)}`;
    else if (reason === undefined && verify && !(yield* driver.awaitStatus('stopped')))
      reason = `it had not stopped after ${formatDuration(timeout)}`;

    if (reason === undefined) {
      this.emitEvent('stopped', cause);
      return true;
    }
    const fault: Cause = { kind: 'stop_failed', path: this.spec.path, reason };
    this.enter('dirty', fault);
    this.emitEvent('failed', fault, { output: lastLines(result?.output ?? '') });
    return false;
  }

  private *readStatus(driver: ScriptDriver, timeoutMs = Infinity): Coroutine<ScriptStatus> {
    const { learnt } = this;
    this.learnt = undefined;
    if (learnt && this.host.clock.now() - learnt.at < STATUS_FRESH_MS) return learnt.status;
    return yield* first(this.protect(driver.status(Math.min(timeoutMs, driver.scripts.timeout))));
  }

  private *act(driver: ScriptDriver, argv: Argv): Coroutine<ScriptResult> {
    return yield* first(this.protect(driver.execute(argv, 'action')));
  }

  private protect<Result>(script$: Observable<Result>): Observable<Result> {
    const over$ = new AsyncSubject<Result>();
    this.underWay = { over$, subscription: script$.subscribe(over$) };
    return over$;
  }

  /** One script at a time, even across our own crash. Returns false when the one before had to be killed. */
  private *awaitTurn(timeoutMs: number): Coroutine<boolean> {
    if (!this.waitedForPredecessor) {
      yield* first(this.host.awaitAction(this.spec.path));
      this.waitedForPredecessor = true;
    }
    const { underWay } = this;
    if (!underWay || underWay.subscription.closed) return true;
    const over$ = underWay.over$.pipe(map(() => true));
    const tooLong$ = timer(timeoutMs, this.host.clock).pipe(map(() => false));
    const ended = yield* first(timeoutMs === Infinity ? over$ : race(over$, tooLong$));
    underWay.subscription.unsubscribe();
    return ended;
  }
}

function outcomeOf({ code, failure }: ScriptResult): string {
  return failure === undefined ? `exited with code ${code}` : `failed: ${failure}`;
}

function lastLines(output: string): string[] {
  return output.split('\n').filter(Boolean).slice(-OUTPUT_LINES);
}
