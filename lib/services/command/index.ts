import { race, tap, timer } from 'rxjs';
import type { Cause } from '../../model/events';
import type { Failure, Run } from '../../model/host';
import type { Condition, SignalRequest, TreeNode } from '../../model/node';
import type { CommandSpec } from '../../model/spec';
import { parentOf } from '../../model/spec-tree';
import { first, type Coroutine } from '../coroutine';
import { asNode, type ServiceContext } from '../service';
import { healthFailure, firstHealthCheck, awaitReady } from './probes';
import { backoffAfter, causeOfExit, fateOf, finalCondition, graceOf, isQuickDeath } from './restart-policy';
import { RunOwner } from './run-owner';
import { killScopeOf } from './terminate';

export function commandService(spec: CommandSpec, context: ServiceContext): TreeNode {
  return asNode((emit) => new CommandService(spec, context, emit));
}

/** A foreground program that we start and own. */
class CommandService extends RunOwner {
  private quickDeaths = 0;
  private retryAt = -Infinity;
  /** The next launch follows a failure that we saw, so nobody should wait for its outcome. */
  private retrying = false;

  protected skipReason(named: boolean): Condition | undefined {
    const { disabled, expected, autostart } = this.spec;
    const stays =
      disabled !== undefined ||
      (expected === 'stopped' && !named) ||
      !(autostart || this.node.summoned || this.currentRun());
    return stays ? { is: 'intentionally_down' } : finalCondition(this.spec, this.node);
  }

  protected resetFailures(rerun: boolean): void {
    if (this.node.state === 'exited' && !rerun) return;
    // An end that nobody has seen yet must not be taken for the end of the run that is asked for now.
    if (rerun && this.currentRun()?.exit) this.spent = true;
    this.quickDeaths = 0;
    this.retryAt = -Infinity;
    this.retrying = false;
    const { state } = this.node;
    const over = state === 'exited' || state === 'failed';
    this.setState({ failedStarts: undefined, fault: undefined, state: over ? 'stopped' : state });
  }

  protected *start(cause: Cause): Coroutine {
    const found = this.currentRun();
    if (found && !found.exit && !this.spent && !this.isStale(found)) return yield* this.adopt(found, cause);
    if (found && !(yield* this.cleanUp(found, cause))) return this.setStatus({ is: 'pending' });
    const outcome = finalCondition(this.spec, this.node);
    if (outcome) return this.setStatus(outcome);

    if (this.retrying) this.setStatus({ is: 'pending' });
    const delay = this.retryAt - this.host.clock.now();
    if (delay > 0) {
      this.enter('backoff', cause);
      this.emitEvent('backoff', cause, { delay: Math.round(delay) });
      yield* first(timer(delay, this.host.clock));
    }
    const { path, program, exitCodes } = this.spec;
    const keepsLeftovers = this.spec.stop.leftovers === 'keep';
    const launch$ = this.host.launch({ path, program, exitCodes, keepsLeftovers, fingerprint: this.fingerprint });
    // Taken in the launch's own step: a halt that cancels this coroutine a moment later must not lose the process.
    const run = yield* first(launch$.pipe(tap((launched) => this.takeLaunch(launched, cause))));
    if ('failure' in run)
      return yield* this.onFailure({ kind: 'start_failed', path, reason: run.failure, problem: run.problem }, true);
    this.setStatus({ is: 'pending' }, this.retrying ? 'idle' : 'settling');
    if (yield* this.becomeReady(run, cause)) yield* this.watch(run);
  }

  private takeLaunch(launched: Run | Failure, cause: Cause): void {
    this.enterStarting(cause);
    if ('failure' in launched) return;
    this.own(launched);
    this.emitEvent('starting', cause);
  }

  protected *stop(cause: Cause): Coroutine {
    const run = this.currentRun();
    const cutShort = run && !run.exit && !this.spent;
    if (run && !(yield* this.cleanUp(run, cause))) return;
    const { state, onTrial } = this.node;
    if (state === 'exited' || (state === 'failed' && onTrial)) return;
    // A restart from above is a new beginning.
    if (state === 'failed') this.resetFailures(false);
    // As in OTP, a temporary child does not come back from its supervisor's strategy.
    const swept = cause.kind === 'strategy' && cause.path === parentOf(this.spec.path);
    if (cutShort && swept && this.spec.restartPolicy === 'temporary') this.enter('exited', cause);
    else if (state !== 'stopped' || this.node.held) this.enter('stopped', cause);
  }

  protected *inspect(): Coroutine {
    const run = this.currentRun();
    const { path } = this.spec;
    const skipped = this.skipReason(false);
    if (run && this.spent) {
      if (skipped) yield* this.cleanUp(run, this.node.cause ?? { kind: 'startup' });
      return this.setStatus(skipped ?? { is: 'down' });
    }
    if (run?.exit) return yield* this.onFailure(causeOfExit(this.spec, this.node, run, this.host.clock), false);
    if (run && skipped) return this.reportFault({ kind: 'found', path, state: 'running' }, false);
    if (run) return yield* this.adopt(run, this.node.cause ?? { kind: 'startup' });
    if (skipped) return this.setStatus(skipped);
    const { state, fault } = this.node;
    if (state === 'running') return yield* this.onFailure({ kind: 'exit', path }, false);
    this.setStatus(state === 'backoff' && fault ? { is: 'faulty', fault, live: false } : { is: 'down' });
  }

  protected signal({ signal, wholeFamily, cause }: SignalRequest): void {
    const run = this.currentRun();
    if (!run?.process || (run.exit && !wholeFamily)) return;
    run.signal(signal, wholeFamily ? killScopeOf(this.spec.stop) : 'leader');
    this.emitEvent('signalled', cause);
  }

  protected override reconfigure(spec: CommandSpec): void {
    super.reconfigure(spec);
    // The probes that watch it belong to the old config. The review that follows a reload arms the new ones.
    if (this.node.wanted && this.node.state === 'running' && !this.spent) this.cancelWork();
  }

  /** Carries on with a run that is alive already. */
  private *adopt(run: Run, cause: Cause): Coroutine {
    const known = this.isRemembered(run);
    if (!known || this.node.state !== 'running') {
      this.own(run);
      this.enter('starting', cause);
      if (!known) this.emitEvent('adopted', cause);
      this.setStatus({ is: 'pending' }, 'settling');
      if (!(yield* this.becomeReady(run, cause))) return;
    } else {
      // With no daemon, this is the only look that its health gets.
      this.setStatus({ is: 'ready' }, 'acting');
      const reason = yield* first(race(firstHealthCheck(run, this.spec, this.host), run.exit$));
      if (typeof reason === 'string')
        return yield* this.onFailure({ kind: 'unhealthy', path: this.spec.path, reason }, false);
    }
    yield* this.watch(run);
  }

  private *becomeReady(run: Run, cause: Cause): Coroutine<boolean> {
    const { spec, host } = this;
    const graceEnds = run.startedAt + graceOf(spec, this.node);
    if (spec.ready || graceEnds > host.clock.now()) {
      const failure = yield* first(race(run.exit$, awaitReady(run, graceEnds, spec, host)));
      if (failure !== undefined) {
        const { path } = spec;
        yield* this.onFailure(
          typeof failure === 'string'
            ? { kind: 'start_failed', path, reason: failure }
            : causeOfExit(spec, this.node, run, host.clock),
          true,
        );
        return false;
      }
    }
    this.retrying = false;
    this.setState({ failedStarts: undefined, fault: undefined, onTrial: undefined });
    this.enter('running', cause);
    this.emitEvent('started', cause);
    return true;
  }

  private *watch(run: Run): Coroutine {
    const { spec, host } = this;
    this.setStatus({ is: 'ready' });
    // An operator started it against the config, which the next review is to enforce.
    if (spec.expected === 'stopped') return;
    const end = yield* first(race(run.exit$, healthFailure(run, spec, host)));
    const { path } = spec;
    yield* this.onFailure(
      typeof end === 'string' ? { kind: 'unhealthy', path, reason: end } : { kind: 'exit', path, ...end },
      true,
    );
  }

  /** It died, failed to start or fell ill: hand that to the supervisor, or end here. */
  private *onFailure(fault: Cause, live: boolean): Coroutine {
    const { run, spec } = this;
    const now = this.host.clock.now();
    this.spent = true;
    if (fault.kind === 'start_failed') this.setState({ failedStarts: (this.node.failedStarts ?? 0) + 1 });
    const fate = fateOf(spec, this.node, fault);
    if (fate === 'restart') {
      // A death that a review finds is of unknown age, and has had its pause.
      this.quickDeaths = live && isQuickDeath(spec, run ? now - run.startedAt : 0) ? this.quickDeaths + 1 : 0;
      this.retryAt = now + backoffAfter(spec, this.quickDeaths);
      this.retrying = this.quickDeaths > 0 || (live && fault.kind === 'start_failed');
      return this.reportFault(fault, live);
    }
    this.end(fate, fault);
    this.setStatus({ is: 'pending' }, 'acting');
    if (run) yield* this.cleanUp(run, fault);
    this.setStatus(finalCondition(spec, this.node) ?? { is: 'pending' });
  }

  private reportFault(fault: Cause, live: boolean): void {
    this.setState({ fault });
    if (!this.run || this.run.exit) this.enter('backoff', fault);
    this.emitEvent('died', fault);
    this.setStatus({ is: 'faulty', fault, live });
  }
}
