import { map, merge, type Observable, of, race } from 'rxjs';
import { type Cause, STARTUP } from '../../model/events';
import type { Exit, Failure, Host, Run } from '../../model/host';
import type { NodeState } from '../../model/node-state';
import type { StopSpec } from '../../model/spec';
import type { Driver } from '../machine/driver';
import type { Exited, Failed, Finding, Results, RunFacts } from '../machine/types';
import { endOf } from './detached';
import { awaitReady, firstHealthCheck, hasHealthChecks, healthFailure, type ProbedSpec } from './probes';
import { killScopeOf, terminate } from './terminate';

/** Where the runs of a command or of a task come from. */
export interface RunSource<Spec> {
  launch(spec: Spec): Observable<Run | Failure>;
  recover(spec: Spec, node: NodeState): Run | undefined;
  preflight(spec: Spec): Failure | undefined;
  probesOf(spec: Spec): ProbedSpec;
  stopOf(spec: Spec, cause: Cause): StopSpec;
}

/** Drives a service whose runs are our own. It holds at most one run, from its launch until nothing is left of it. */
export function runDriver<Spec>(source: RunSource<Spec>, host: Host): Driver<Spec> {
  let run: Run | undefined;
  let hasRecovered = false;

  function currentRun(spec: Spec, node: NodeState): Run | undefined {
    if (!hasRecovered) run = source.recover(spec, node);
    hasRecovered = true;
    return run;
  }

  /** The policy asks for these operations only after a launch or an inspection has found a run. */
  function heldRun(): Run {
    if (!run) throw new Error('a service has no run to work on');
    return run;
  }

  function findingOf(spec: Spec, found: Run | undefined, preflight: boolean): Finding {
    if (!found) return { is: 'absent' };
    if (found.exit) return { is: 'ended', ...ended(spec, found, found.exit) };
    return { is: 'up', run: factsOf(found), obstacle: preflight ? source.preflight(spec)?.failure : undefined };
  }

  function ended(spec: Spec, over: Run, exit: Exit): Pick<Exited, 'run' | 'exit'> {
    return { run: factsOf(over), exit: endOf(over, exit, source.stopOf(spec, STARTUP)) };
  }

  function exited(spec: Spec, held: Run): Observable<Exited> {
    return held.exit$.pipe(map((exit) => ({ type: 'exited', ...ended(spec, held, exit) })));
  }

  return {
    inspect: (spec, { preflight }, node) =>
      of({ type: 'found', finding: findingOf(spec, currentRun(spec, node), preflight) }),

    launch: (spec) =>
      source.launch(spec).pipe(
        map((launched): Results['launch'] => {
          if ('failure' in launched) return { type: 'failed', reason: launched.failure, problem: launched.problem };
          // It is held at once: a halt that overtakes this result must not lose the process.
          run = launched;
          return { type: 'launched', run: factsOf(launched) };
        }),
      ),

    await_ready(spec, { grace }) {
      const held = heldRun();
      const probes = source.probesOf(spec);
      const graceEnds = held.startedAt + grace;
      if (!probes.ready && graceEnds <= host.clock.now()) return of({ type: 'ready' });
      const ready$ = awaitReady(held, graceEnds, probes, host).pipe(
        map((reason) => (reason === undefined ? ({ type: 'ready' } as const) : failed(held, reason))),
      );
      return race(exited(spec, held), ready$);
    },

    monitor(spec, { checkFirst }) {
      const held = heldRun();
      const probes = source.probesOf(spec);
      // Most services have nothing else to monitor, and each stream is held for as long as they run.
      if (!checkFirst && !hasHealthChecks(probes)) return exited(spec, held);
      const health$ = (checkFirst ? firstHealthCheck : healthFailure)(held, probes, host).pipe(
        map((reason) => (reason === undefined ? ({ type: 'healthy' } as const) : failed(held, reason))),
      );
      return merge(exited(spec, held), health$);
    },

    stop(spec, { goal, found, wasDirty }, node) {
      const held = heldRun();
      const stop = source.stopOf(spec, goal.cause);
      const endedByItself = found === 'ended' && node.state !== 'stopping' && !wasDirty;
      const survivors$ = endedByItself && stop.leftovers === 'keep' ? of([]) : terminate(held, stop, host);
      return survivors$.pipe(
        map((survivors): Results['stop'] => {
          if (survivors.length > 0)
            return failed(held, `${survivors.join(', ')} outlived ${held.process ? 'SIGKILL' : 'its stop_timeout'}`);
          held.release();
          run = undefined;
          return { type: 'stopped', exit: held.exit };
        }),
      );
    },

    signal(spec, { signal, wholeFamily, cause }, node) {
      currentRun(spec, node)?.signal(signal, wholeFamily ? killScopeOf(source.stopOf(spec, cause)) : 'leader');
    },
  };
}

export function factsOf(run: Run): RunFacts {
  const { process, startedAt, fingerprint } = run;
  return { process, startedAt, fingerprint, lifetime: run.exit && run.lifetime?.() };
}

function failed(run: Run, reason: string): Failed {
  return { type: 'failed', reason, run: factsOf(run) };
}
