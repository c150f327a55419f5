import { filter, map, merge, race, timer } from 'rxjs';
import { type Cause, STOP_FOR_CORE } from '../../model/events';
import type { Host, KillScope, Run } from '../../model/host';
import type { CommandSpec, SignalName, StopSpec } from '../../model/spec';
import { first, type Coroutine } from '../coroutine';

/** How long a process may take to die of KILL before it is reported, as one stuck in the kernel must be. */
export const KILL_TIMEOUT_MS = 5000;

export function killScopeOf({ leftovers }: StopSpec): KillScope {
  return leftovers === 'keep' ? 'session' : 'family';
}

/** How a command is stopped for this cause. */
export function stopFor({ stop, program }: CommandSpec, cause: Cause): StopSpec {
  const dumps = program.core && cause.kind === 'operator' && cause.action === STOP_FOR_CORE;
  return dumps ? { ...stop, signals: ['QUIT', ...stop.signals], request: undefined } : stop;
}

/** Ends a run and its family. Returns the names of those that would not die. */
export function* terminate(run: Run, stop: StopSpec, host: Host): Coroutine<string[]> {
  const { clock } = host;
  const fullScope = killScopeOf(stop);

  function* send(signal: SignalName, scope: KillScope, timeoutMs: number): Coroutine<boolean> {
    run.signal(signal, scope);
    return yield* first(race(run.gone(scope).pipe(map(() => true)), timer(timeoutMs, clock).pipe(map(() => false))));
  }

  function* ask(scope: KillScope): Coroutine<boolean> {
    for (const signal of stop.signals) if (yield* send(signal, scope, stop.timeout)) return true;
    return false;
  }

  if (stop.request && !run.exit) {
    const refused$ = host.probe({ kind: 'http', ...stop.request }).pipe(filter(Boolean));
    yield* first(merge(run.exit$, refused$, timer(stop.timeout, clock)));
  }
  const leaderFirst = stop.scope === 'leader' && !run.exit;
  const gone = (!leaderFirst || (yield* ask('leader'))) && (yield* ask(fullScope));
  if (!gone && !run.process) return ['the task'];
  if (gone || (yield* send('KILL', fullScope, KILL_TIMEOUT_MS))) return [];
  return run.survivors(fullScope).map(({ name, pid }) => `${name} (pid ${pid})`);
}
