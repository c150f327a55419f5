import { race, tap, timer } from 'rxjs';
import type { Cause } from '../model/events';
import type { Failure, Run } from '../model/host';
import type { Condition, Signalling, TreeNode } from '../model/node';
import { parentOf } from '../model/paths';
import type { CommandSpec } from '../model/spec';
import { Custodian } from './custody';
import { ailment, checkUp, startUp } from './probes';
import { backoffAfter, causeOfExit, fateOf, finalCondition, graceOf, isQuickDeath } from './restart-policy';
import { first, type Routine } from './routine';
import { asNode, type ServiceContext } from './service';
import { reachOf } from './terminate';

export function commandService(spec: CommandSpec, context: ServiceContext): TreeNode {
  return asNode((emit) => new CommandService(spec, context, emit));
}

/** A foreground program that we start and own. */
class CommandService extends Custodian {
  private quickDeaths = 0;
  private retryAt = -Infinity;
  /** The next launch follows a failure that we saw, so nobody should wait for its outcome. */
  private retrying = false;

  protected excuse(named: boolean): Condition | undefined {
    const { disabled, expected, autostart } = this.spec;
    const stays =
      disabled !== undefined ||
      (expected === 'stopped' && !named) ||
      !(autostart || this.memory.summoned || this.currentRun());
    return stays ? { is: 'excused' } : finalCondition(this.spec, this.memory);
  }

  protected revive(rerun: boolean): void {
    if (this.memory.state === 'exited' && !rerun) return;
    // An end that nobody has seen yet must not be taken for the end of the run that is asked for now.
    if (rerun && this.currentRun()?.exit) this.spent = true;
    this.quickDeaths = 0;
    this.retryAt = -Infinity;
    this.retrying = false;
    const { state } = this.memory;
    const over = state === 'exited' || state === 'failed';
    this.remember({ failedStarts: undefined, fault: undefined, state: over ? 'stopped' : state });
  }

  protected *start(cause: Cause): Routine {
    const found = this.currentRun();
    if (found && !found.exit && !this.spent && !this.isStale(found)) return yield* this.adopt(found, cause);
    if (found && !(yield* this.clear(found, cause))) return this.stand({ is: 'pending' });
    const outcome = finalCondition(this.spec, this.memory);
    if (outcome) return this.stand(outcome);

    if (this.retrying) this.stand({ is: 'pending' });
    const delay = this.retryAt - this.host.clock.now();
    if (delay > 0) {
      this.enter('backoff', cause);
      this.announce('backoff', cause, { delay: Math.round(delay) });
      yield* first(timer(delay, this.host.clock));
    }
    const { path, program, exitCodes } = this.spec;
    const keepsLeftovers = this.spec.stop.leftovers === 'keep';
    const launch$ = this.host.launch({ path, program, exitCodes, keepsLeftovers, fingerprint: this.fingerprint });
    // Taken in the launch's own step: a halt that cancels this routine a moment later must not lose the process.
    const run = yield* first(launch$.pipe(tap((launched) => this.takeLaunch(launched, cause))));
    if ('failure' in run) return yield* this.fall({ kind: 'start_failed', path, reason: run.failure }, true);
    this.stand({ is: 'pending' }, this.retrying ? 'idle' : 'settling');
    if (yield* this.becomeReady(run, cause)) yield* this.watch(run);
  }

  private takeLaunch(launched: Run | Failure, cause: Cause): void {
    this.enterStarting(cause);
    if ('failure' in launched) return;
    this.own(launched);
    this.announce('starting', cause);
  }

  protected *stop(cause: Cause): Routine {
    const run = this.currentRun();
    const cutShort = run && !run.exit && !this.spent;
    if (run && !(yield* this.clear(run, cause))) return;
    const { state, onTrial } = this.memory;
    if (state === 'exited' || (state === 'failed' && onTrial)) return;
    // A restart from above is a new beginning.
    if (state === 'failed') this.revive(false);
    // As in OTP, a temporary child does not come back from its supervisor's strategy.
    const swept = cause.kind === 'strategy' && cause.path === parentOf(this.spec.path);
    if (cutShort && swept && this.spec.restartPolicy === 'temporary') this.enter('exited', cause);
    else if (state !== 'stopped' || this.memory.held) this.enter('stopped', cause);
  }

  protected *inspect(): Routine {
    const run = this.currentRun();
    const { path } = this.spec;
    const excuse = this.excuse(false);
    if (run && this.spent) {
      if (excuse) yield* this.clear(run, this.memory.cause ?? { kind: 'startup' });
      return this.stand(excuse ?? { is: 'down' });
    }
    if (run?.exit) return yield* this.fall(causeOfExit(this.spec, this.memory, run, this.host.clock), false);
    if (run && excuse) return this.blame({ kind: 'found', path, state: 'running' }, false);
    if (run) return yield* this.adopt(run, this.memory.cause ?? { kind: 'startup' });
    if (excuse) return this.stand(excuse);
    const { state, fault } = this.memory;
    if (state === 'running') return yield* this.fall({ kind: 'exit', path }, false);
    this.stand(state === 'backoff' && fault ? { is: 'faulty', fault, live: false } : { is: 'down' });
  }

  protected signal({ signal, everyone, cause }: Signalling): void {
    const run = this.currentRun();
    if (!run?.process || (run.exit && !everyone)) return;
    run.signal(signal, everyone ? reachOf(this.spec.stop) : 'leader');
    this.announce('signalled', cause);
  }

  protected override reconfigure(spec: CommandSpec): void {
    super.reconfigure(spec);
    // The probes that watch it belong to the old config. The review that follows a reload arms the new ones.
    if (this.memory.wanted && this.memory.state === 'running' && !this.spent) this.letGo();
  }

  /** Carries on with a run that is alive already. */
  private *adopt(run: Run, cause: Cause): Routine {
    const known = this.isRemembered(run);
    if (!known || this.memory.state !== 'running') {
      this.own(run);
      this.enter('starting', cause);
      if (!known) this.announce('adopted', cause);
      this.stand({ is: 'pending' }, 'settling');
      if (!(yield* this.becomeReady(run, cause))) return;
    } else {
      // With no daemon, this is the only look that its health gets.
      this.stand({ is: 'ready' }, 'acting');
      const reason = yield* first(race(checkUp(run, this.spec, this.host), run.exit$));
      if (typeof reason === 'string')
        return yield* this.fall({ kind: 'unhealthy', path: this.spec.path, reason }, false);
    }
    yield* this.watch(run);
  }

  private *becomeReady(run: Run, cause: Cause): Routine<boolean> {
    const { spec, host } = this;
    const graceEnds = run.startedAt + graceOf(spec, this.memory);
    if (spec.ready || graceEnds > host.clock.now()) {
      const verdict = yield* first(race(run.exit$, startUp(run, graceEnds, spec, host)));
      if (verdict !== undefined) {
        const { path } = spec;
        yield* this.fall(
          typeof verdict === 'string'
            ? { kind: 'start_failed', path, reason: verdict }
            : causeOfExit(spec, this.memory, run, host.clock),
          true,
        );
        return false;
      }
    }
    this.retrying = false;
    this.remember({ failedStarts: undefined, fault: undefined, onTrial: undefined });
    this.enter('running', cause);
    this.announce('started', cause);
    return true;
  }

  private *watch(run: Run): Routine {
    const { spec, host } = this;
    this.stand({ is: 'ready' });
    // An operator started it against the config, which the next review is to enforce.
    if (spec.expected === 'stopped') return;
    const end = yield* first(race(run.exit$, ailment(run, spec, host)));
    const { path } = spec;
    yield* this.fall(
      typeof end === 'string' ? { kind: 'unhealthy', path, reason: end } : { kind: 'exit', path, ...end },
      true,
    );
  }

  /** It died, failed to start or fell ill: hand that to the supervisor, or end here. */
  private *fall(fault: Cause, live: boolean): Routine {
    const { run, spec } = this;
    const now = this.host.clock.now();
    this.spent = true;
    if (fault.kind === 'start_failed') this.remember({ failedStarts: (this.memory.failedStarts ?? 0) + 1 });
    const fate = fateOf(spec, this.memory, fault);
    if (fate === 'restart') {
      // A death that a review finds is of unknown age, and has had its pause.
      this.quickDeaths = live && isQuickDeath(spec, run ? now - run.startedAt : 0) ? this.quickDeaths + 1 : 0;
      this.retryAt = now + backoffAfter(spec, this.quickDeaths);
      this.retrying = this.quickDeaths > 0 || (live && fault.kind === 'start_failed');
      return this.blame(fault, live);
    }
    this.end(fate, fault);
    this.stand({ is: 'pending' }, 'acting');
    if (run) yield* this.clear(run, fault);
    this.stand(finalCondition(spec, this.memory) ?? { is: 'pending' });
  }

  private blame(fault: Cause, live: boolean): void {
    this.remember({ fault });
    if (!this.run || this.run.exit) this.enter('backoff', fault);
    this.announce('died', fault);
    this.stand({ is: 'faulty', fault, live });
  }
}
