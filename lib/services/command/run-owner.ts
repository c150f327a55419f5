import type { Cause } from '../../model/events';
import type { Run } from '../../model/host';
import type { CommandSpec } from '../../model/spec';
import type { Coroutine } from '../coroutine';
import { Service } from '../service';
import { causeOfExit, fateOf } from './restart-policy';
import { stopFor, terminate } from './terminate';

/** A service with at most one run: it recovers the run, owns it, and clears it away. */
export abstract class RunOwner extends Service<CommandSpec> {
  protected run?: Run;
  /** The run's end has been accounted for, so all that remains of it is to be cleared away. */
  protected spent = false;
  private recovered = false;

  protected currentRun(): Run | undefined {
    if (!this.recovered) {
      this.recovered = true;
      this.run = this.host.recover(this.spec.path, this.node.process, this.spec.program.user);
      // The process before us was done with it, and died before it had cleared up.
      const { state } = this.node;
      const inUse = state === 'running' || state === 'starting' || (state === 'stopped' && !this.run?.exit);
      this.spent = this.run !== undefined && this.isRemembered(this.run) && !inUse;
    }
    return this.run;
  }

  protected isRemembered({ process }: Run): boolean {
    return process?.pid === this.node.process?.pid && process?.start === this.node.process?.start;
  }

  protected isStale({ fingerprint }: Run): boolean {
    if (this.node.changed) return true;
    return fingerprint !== undefined && fingerprint !== this.fingerprint && !this.awaitsRun();
  }

  protected own(run: Run): void {
    this.run = run;
    this.spent = false;
    const summoned = this.node.summoned || !this.spec.autostart;
    this.setState({ process: run.process, fingerprint: run.fingerprint ?? this.fingerprint, summoned });
  }

  protected end(state: 'exited' | 'failed', fault: Cause): void {
    this.setState({ fault });
    this.enter(state, fault);
    this.emitEvent(state, fault);
  }

  /** Stops what is left of a run and lets it go. Returns false when some of it would not die. */
  protected *cleanUp(run: Run, cause: Cause): Coroutine<boolean> {
    // Typed, so that the compiler does not take the run to be alive for good.
    const alive: boolean = !run.exit;
    const { state } = this.node;
    const over = state === 'exited' || state === 'failed';
    if (!alive && !this.spent) {
      // It ended while nobody was watching, and a job that is done must not run again.
      const fault = causeOfExit(this.spec, this.node, run, this.host.clock);
      if (fateOf(this.spec, this.node, fault) === 'exited' && fault.kind === 'exit' && !this.isStale(run))
        this.end('exited', fault);
    }
    const endedByItself = !alive && state !== 'stopping' && state !== 'dirty';
    this.spent = true;
    if (alive) {
      this.setState({ process: run.process });
      if (!over) this.enter('stopping', cause);
      this.emitEvent('stopping', cause);
    }
    const spared = endedByItself && this.spec.stop.leftovers === 'keep';
    const survivors = spared ? [] : yield* terminate(run, stopFor(this.spec, cause), this.host);
    if (survivors.length > 0) {
      const stuck: Cause = {
        kind: 'stop_failed',
        path: this.spec.path,
        reason: `${survivors.join(', ')} outlived ${run.process ? 'SIGKILL' : 'its stop_timeout'}`,
      };
      if (state !== 'dirty') this.emitEvent('failed', stuck);
      this.enter('dirty', stuck);
      return false;
    }
    if (alive) this.emitEvent('stopped', cause, { exit: { code: run.exit?.code, signal: run.exit?.signal } });
    run.release();
    this.run = undefined;
    this.setState({ process: undefined });
    return true;
  }
}
