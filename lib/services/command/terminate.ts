import {
  concat,
  concatMap,
  defer,
  EMPTY,
  filter,
  ignoreElements,
  map,
  merge,
  type Observable,
  of,
  race,
  take,
  timer,
} from 'rxjs';
import type { Host, KillScope, Run } from '../../model/host';
import type { SignalName, StopSpec } from '../../model/spec';

/** How long a process may take to die of KILL before it is reported, as one stuck in the kernel must be. */
export const KILL_TIMEOUT_MS = 5000;

/** CONT is no use after these: KILL acts without it, and it would cancel the others (signal(7)). */
const NEEDS_NO_CONT: readonly SignalName[] = ['KILL', 'CONT', 'STOP', 'TSTP', 'TTIN', 'TTOU'];

/** A suspended process acts on a signal only once it has been continued. */
export function needsCont(signal: SignalName): boolean {
  return !NEEDS_NO_CONT.includes(signal);
}

export function killScopeOf({ leftovers }: StopSpec): KillScope {
  return leftovers === 'keep' ? 'session' : 'family';
}

/** Ends a run and its descendants. Emits once: the names of those that would not die. */
export function terminate(run: Run, stop: StopSpec, host: Host): Observable<string[]> {
  const { clock } = host;
  const everyone = killScopeOf(stop);
  // Even when only the main process is asked, it may wait for its descendants.
  const resume = (): void => run.resume?.(everyone);

  /** Emits if all in `scope` go within the time, and otherwise only completes. */
  const send = (signal: SignalName, scope: KillScope, timeoutMs: number): Observable<boolean> =>
    defer(() => {
      run.signal(signal, scope);
      if (needsCont(signal)) resume();
      const gone$ = run.gone(scope).pipe(map(() => true));
      return race(gone$, timer(timeoutMs, clock).pipe(map(() => false))).pipe(take(1), filter(Boolean));
    });
  const ask = (scope: KillScope): Observable<boolean> =>
    concat(...stop.signals.map((signal) => send(signal, scope, stop.timeout))).pipe(take(1));

  const drain$ = defer(() => {
    if (!run.node || stop.dumpsCore || run.exit) return EMPTY;
    resume();
    return merge(run.node.drain(), run.exit$, timer(stop.timeout, clock)).pipe(take(1), ignoreElements());
  });
  const request$ = defer(() => {
    if (!stop.request || stop.dumpsCore || run.exit) return EMPTY;
    resume();
    const refused$ = host.probe({ kind: 'http', ...stop.request }).pipe(filter(Boolean));
    return merge(run.exit$, refused$, timer(stop.timeout, clock)).pipe(take(1), ignoreElements());
  });
  const signals$ = defer(() =>
    stop.scope === 'leader' && !run.exit ? ask('leader').pipe(concatMap(() => ask(everyone))) : ask(everyone),
  );
  const messageOrSignals$ = defer(() => {
    if (stop.message === undefined || !run.node || stop.dumpsCore || run.exit) return signals$;
    const untaken$ = run.node.send(stop.message).pipe(filter((isTaken) => !isTaken));
    // The signals are still needed for a program that cannot take the message, and for what one leaves behind.
    const isLate$ = merge(
      merge(untaken$, run.exit$).pipe(map(() => false)),
      timer(stop.timeout, clock).pipe(map(() => true)),
    );
    return isLate$.pipe(
      take(1),
      concatMap((isLate) => (isLate ? EMPTY : signals$)),
    );
  });
  // A task cannot be killed.
  const kill$ = run.process ? send('KILL', everyone, KILL_TIMEOUT_MS) : EMPTY;
  const survivors$ = defer(() =>
    of(run.process ? run.survivors(everyone).map(({ name, pid }) => `${name} (pid ${pid})`) : ['the task']),
  );
  return concat(concat(drain$, request$, messageOrSignals$, kill$).pipe(map((): string[] => [])), survivors$).pipe(
    take(1),
  );
}
