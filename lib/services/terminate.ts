import { filter, map, merge, race, timer } from 'rxjs';
import { type Cause, STOP_FOR_CORE } from '../model/events';
import type { Host, Reach, Run } from '../model/host';
import type { CommandSpec, SignalName, StopSpec } from '../model/spec';
import { first, type Routine } from './routine';

/** How long a process may take to die of KILL before it is reported, as one stuck in the kernel must be. */
export const KILL_PATIENCE = 5000;

export function reachOf({ leftovers }: StopSpec): Reach {
  return leftovers === 'keep' ? 'session' : 'family';
}

/** How a command is stopped for this cause. */
export function stopFor({ stop, program }: CommandSpec, cause: Cause): StopSpec {
  const dumps = program.core && cause.kind === 'operator' && cause.action === STOP_FOR_CORE;
  return dumps ? { ...stop, signals: ['QUIT', ...stop.signals], request: undefined } : stop;
}

/** Ends a run and its family. Returns the names of those that would not die. */
export function* terminate(run: Run, stop: StopSpec, host: Host): Routine<string[]> {
  const { clock } = host;
  const everyone = reachOf(stop);

  function* send(signal: SignalName, reach: Reach, patience: number): Routine<boolean> {
    run.signal(signal, reach);
    return yield* first(race(run.gone(reach).pipe(map(() => true)), timer(patience, clock).pipe(map(() => false))));
  }

  function* ask(reach: Reach): Routine<boolean> {
    for (const signal of stop.signals) if (yield* send(signal, reach, stop.timeout)) return true;
    return false;
  }

  if (stop.request && !run.exit) {
    const refused$ = host.contact({ kind: 'http', ...stop.request }).pipe(filter(Boolean));
    yield* first(merge(run.exit$, refused$, timer(stop.timeout, clock)));
  }
  const leaderFirst = stop.scope === 'leader' && !run.exit;
  const gone = (!leaderFirst || (yield* ask('leader'))) && (yield* ask(everyone));
  if (!gone && !run.process) return ['the task'];
  if (gone || (yield* send('KILL', everyone, KILL_PATIENCE))) return [];
  return run.survivors(everyone).map(({ name, pid }) => `${name} (pid ${pid})`);
}
