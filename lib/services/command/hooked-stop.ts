import { concatMap, defer, forkJoin, map, type Observable, of, race, shareReplay, timer } from 'rxjs';
import type { Host, Run } from '../../model/host';
import type { CommandSpec, StopSpec } from '../../model/spec';
import type { Failed } from '../machine/types';
import type { HookRunner } from './hooks';

export interface StopOutcome {
  /** The names of the processes that would not die. */
  readonly survivors: readonly string[];
  readonly failedHooks?: readonly Failed[];
}

interface HookedStop {
  readonly spec: CommandSpec;
  readonly stop: StopSpec;
  readonly hooks: HookRunner;
  /** Sends the signals, and emits the survivors. */
  readonly terminate$: Observable<readonly string[]>;
}

/** Stops a run with its `stop_command` before the signals, and its `after_stop` once it has gone. */
export function stopWithHooks(
  run: Run,
  { spec, stop, hooks, terminate$ }: HookedStop,
  host: Host,
): Observable<StopOutcome> {
  const asking$ = defer(() =>
    run.exit || stop.dumpsCore ? hooks.await('stop_command', spec) : hooks.run('stop_command', spec, run),
  ).pipe(shareReplay({ bufferSize: 1, refCount: true }));
  const isAsked = spec.hooks?.stop_command !== undefined && !stop.dumpsCore;
  // The command may go on after the signals have begun, as one does that waits for the service to end.
  const heeded$ = race(
    asking$.pipe(concatMap((failure) => (failure || !isAsked ? of(undefined) : run.exit$))),
    timer(stop.timeout, host.clock),
  );
  return hooks.stop(['before_start', 'reload_check', 'reload_command'], spec).pipe(
    concatMap(() => forkJoin([asking$, heeded$.pipe(concatMap(() => terminate$))])),
    concatMap(([asked, survivors]) =>
      (survivors.length > 0 ? of(undefined) : hooks.run('after_stop', spec, run)).pipe(
        map((after) => ({ survivors, failedHooks: [asked, after].filter((failure) => failure !== undefined) })),
      ),
    ),
  );
}
