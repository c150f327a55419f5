import { concatMap, map, type Observable, of, race, tap } from 'rxjs';
import type { Cause } from '../../model/events';
import { HOOK_NAMES, type HookName } from '../../model/hooks';
import type { Failure, Host, Overlap, Run } from '../../model/host';
import type { SignalRequest } from '../../model/node';
import type { NodeState } from '../../model/node-state';
import type { CommandSpec } from '../../model/spec';
import type { Driver } from '../machine/driver';
import type { Finding, OperationOf, Results } from '../machine/types';
import { type StopOutcome, stopWithHooks } from './hooked-stop';
import { type HookResult, HookRunner } from './hooks';
import { factsOf, failed, resultOfLaunch } from './run-facts';
import { RunObserver, unlessFollowed } from './run-observer';
import type { RunSource } from './run-source';
import { killScopeOf, terminate } from './terminate';

const PASSED = { type: 'passed' } as const;
const STOPPED = { type: 'stopped' } as const;

/**
 * Drives a service whose runs are our own. It holds one run, from its launch until nothing is left of it. During an
 * overlap the host holds both.
 */
export class RunDriver<Spec extends { readonly path: string }> implements Driver<Spec> {
  private readonly observer: RunObserver<Spec>;
  private run?: Run;
  private hasRecovered = false;
  private hookRunner?: HookRunner;

  constructor(
    private readonly source: RunSource<Spec>,
    private readonly host: Host,
  ) {
    this.observer = new RunObserver(source, host);
  }

  inspect(spec: Spec, { preflight }: OperationOf<'inspect'>, node: NodeState): Observable<Results['inspect']> {
    const found = this.currentRun(spec, node);
    const overlap = found && this.host.overlapOf(spec.path);
    if (overlap) return of({ type: 'found_two', replacement: factsOf(overlap.replacement) });
    return of({ type: 'found', finding: this.findingOf(spec, found, preflight) });
  }

  before_start(spec: Spec): Observable<Results['before_start']> {
    return this.runHook('before_start', spec).pipe(map((failure) => failure ?? PASSED));
  }

  launch(spec: Spec): Observable<Results['launch']> {
    // It is held at once: a halt that overtakes this result must not lose the process.
    const hold = (launched: Run | Failure): void => void (this.run = 'failure' in launched ? undefined : launched);
    return this.source.launch(spec).pipe(tap(hold), map(resultOfLaunch));
  }

  launch_replacement(spec: Spec): Observable<Results['launch_replacement']> {
    return this.source.launch(spec, true).pipe(map(resultOfLaunch));
  }

  await_ready(spec: Spec, { grace }: OperationOf<'await_ready'>, node: NodeState): Observable<Results['await_ready']> {
    const held = this.heldRun();
    return unlessFollowed(held, node, this.observer.readiness(spec, held, grace));
  }

  await_replacement(spec: Spec, { grace }: OperationOf<'await_replacement'>): Observable<Results['await_replacement']> {
    const { former, replacement } = this.heldOverlap(spec);
    if (replacement.exit) return this.observer.exited(spec, replacement);
    const run = factsOf(replacement);
    return race(
      this.observer
        .readiness(spec, replacement, grace)
        .pipe(map((result) => (result.type === 'ready' ? { ...result, run } : result))),
      former.exit$.pipe(map(() => ({ type: 'alone', run }) as const)),
    );
  }

  monitor(spec: Spec, { checkFirst }: OperationOf<'monitor'>, node: NodeState): Observable<Results['monitor']> {
    const held = this.heldRun();
    return unlessFollowed(
      held,
      node,
      checkFirst ? this.observer.firstCheck(spec, held) : this.observer.fault(spec, held),
    );
  }

  stand_by(spec: Spec): Observable<Results['stand_by']> {
    return this.observer.exited(spec, this.heldRun());
  }

  reload(spec: Spec): Observable<Results['reload']> {
    const held = this.heldRun();
    const hooks$ = this.runHook('reload_check', spec, held).pipe(
      concatMap((failure) => (failure ? of(failure) : this.runHook('reload_command', spec, held))),
    );
    return race(this.observer.exited(spec, held), hooks$.pipe(map((failure) => failure ?? PASSED)));
  }

  stop(spec: Spec, { goal, found, wasDirty }: OperationOf<'stop'>, node: NodeState): Observable<Results['stop']> {
    const hooked = this.hooked(spec);
    if (found === 'absent' && hooked) return this.hooks.stop(HOOK_NAMES, hooked).pipe(map(() => STOPPED));
    const endedByItself = found === 'ended' && node.state !== 'stopping' && !wasDirty;
    return this.end(spec, this.heldRun(), goal.cause, endedByItself);
  }

  retire(spec: Spec, { goal, which }: OperationOf<'retire'>): Observable<Results['retire']> {
    const overlap = this.heldOverlap(spec);
    const kept = (this.run = which === 'former' ? overlap.replacement : overlap.former);
    return this.end(spec, overlap[which], goal.cause, false, kept);
  }

  signal(spec: Spec, { signal, wholeFamily, cause }: SignalRequest, node: NodeState): void {
    const run = this.currentRun(spec, node);
    if (!wholeFamily) return run?.signal(signal, 'leader');
    const overlap = this.host.overlapOf(spec.path);
    const scope = killScopeOf(this.source.stopOf(spec, cause));
    for (const each of overlap ? [overlap.former, overlap.replacement] : [run]) each?.signal(signal, scope);
    if (signal === 'KILL') this.hookRunner?.kill();
  }

  private get hooks(): HookRunner {
    return (this.hookRunner ??= new HookRunner(this.host));
  }

  /** Its spec, if it has hooks or one of an earlier config may still be running. */
  private hooked(spec: Spec): CommandSpec | undefined {
    const command = this.source.commandOf?.(spec);
    return command?.hooks || this.hookRunner ? command : undefined;
  }

  private runHook(name: HookName, spec: Spec, main?: Run): Observable<HookResult> {
    const hooked = this.hooked(spec);
    return hooked ? this.hooks.run(name, hooked, main) : of(undefined);
  }

  private currentRun(spec: Spec, node: NodeState): Run | undefined {
    if (!this.hasRecovered) this.run = this.source.recover(spec, node);
    this.hasRecovered = true;
    return this.run;
  }

  /** The policy asks for the operations that need these only after a launch or an inspection has found them. */
  private heldRun(): Run {
    if (!this.run) throw new Error('a service has no run to work on');
    return this.run;
  }

  private heldOverlap({ path }: Spec): Overlap {
    const overlap = this.host.overlapOf(path);
    if (!overlap) throw new Error(`${path} has no second run to work on`);
    return overlap;
  }

  private findingOf(spec: Spec, found: Run | undefined, preflight: boolean): Finding {
    if (found?.exit) return { is: 'ended', ...this.observer.ended(spec, found, found.exit) };
    if (found) {
      const obstacle = preflight ? this.source.preflight(spec)?.failure : undefined;
      return {
        is: 'up',
        run: factsOf(found),
        obstacle,
        mustGoFirst: keepsPortsFrom(found, this.source.commandOf?.(spec)),
      };
    }
    const hooked = this.hooked(spec);
    return { is: 'absent', hasHook: hooked && this.hooks.has('before_start', hooked) };
  }

  /** The run is released last, so that a successor finishes whatever our crash cuts short. */
  private end(spec: Spec, run: Run, cause: Cause, endedByItself: boolean, kept?: Run): Observable<Results['stop']> {
    const stop = this.source.stopOf(spec, cause);
    const terminate$ = endedByItself && stop.leftovers === 'keep' ? of([]) : terminate(run, stop, this.host);
    const hooked = this.hooked(spec);
    const outcome$: Observable<StopOutcome> = hooked
      ? stopWithHooks(run, { spec: hooked, stop, hooks: this.hooks, terminate$ }, this.host)
      : terminate$.pipe(map((survivors) => ({ survivors })));
    return outcome$.pipe(
      map(({ survivors, failedHooks }): Results['stop'] => {
        if (survivors.length > 0)
          return failed(run, `${survivors.join(', ')} outlived ${run.process ? 'SIGKILL' : 'its stop_timeout'}`);
        run.release();
        this.run = kept;
        return { type: 'stopped', exit: run.exit, failedHooks };
      }),
    );
  }
}

/** A new worker can get its sockets only from a run that is a worker too, and of the same user. */
function keepsPortsFrom(run: Run, next: CommandSpec | undefined): boolean | undefined {
  return next?.program.nodeCluster && !run.node?.sharesWith(next.program.user);
}
