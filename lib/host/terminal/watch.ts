import {
  delayWhen,
  filter,
  identity,
  merge,
  type MonoTypeOperatorFunction,
  type Observable,
  takeUntil,
  timer,
} from 'rxjs';
import type { ProcessId, Terminal } from '../../model/host';
import type { HostContext } from '../context';
import { isAlive } from '../processes/identity';

/** A relay that outlasts the main process by this long is serving a process that was left behind. */
const FLUSH_TIMEOUT_MS = 250;

/** Holds back the news of a run's end until its last output is in its pipe, so that `why` can quote that. */
export function afterFlush<T>({ system }: HostContext, terminal: Terminal | undefined): MonoTypeOperatorFunction<T> {
  return terminal ? delayWhen(() => merge(system.watch(terminal.relay), timer(FLUSH_TIMEOUT_MS))) : identity;
}

/** Emits if the relay is killed while the main process lives, which leaves that with nowhere to write. */
export function whenLost({ system, closed$ }: HostContext, { relay }: Terminal, main: ProcessId): Observable<unknown> {
  return system.watch(relay).pipe(
    filter(() => isAlive(main)),
    takeUntil(closed$),
  );
}
