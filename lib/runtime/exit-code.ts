import { constants } from 'node:os';
import { asapScheduler, filter, map, type Observable, observeOn, take } from 'rxjs';
import type { Settings } from '../model/config';
import { type Cause, originOf } from '../model/events';
import type { Exit } from '../model/host';
import type { LiveTree } from './live-tree';

/** Emits once, when the tree has stopped of its own accord and is not going to come back. */
export function finalEndOf(runtime: { tree: LiveTree; config: { settings: Settings } }): Observable<Cause> {
  const { tree } = runtime;
  return tree.changed$.pipe(
    map(() => tree.endCause),
    filter((endCause): endCause is Cause => isFinal(endCause, runtime.config.settings)),
    take(1),
    observeOn(asapScheduler),
  );
}

export function isFinal(endCause: Cause | undefined, { onGiveUp }: Settings): boolean {
  return endCause !== undefined && (endCause.kind === 'ended' || onGiveUp === 'exit');
}

/** A significant service's exit code becomes ours, as a shell would give it. */
export function exitCodeOf(endCause: Cause): number {
  const origin = originOf(endCause);
  if (endCause.kind !== 'ended') return 1;
  // A temporary supervisor that gave up has failed, even over clean exits.
  if (origin.kind === 'exit' && origin.code === 0) return hasGivenUp(endCause) ? 1 : 0;
  if (origin.kind === 'start_failed') return origin.code || 1;
  return origin.kind === 'exit' ? shellCodeOf(origin) : 1;
}

/** A status that was lost counts as 1. */
export function shellCodeOf(exit: Exit): number {
  const signals: Partial<Record<string, number>> = { ...constants.signals };
  const signal = signals[`SIG${exit.signal}`];
  return exit.code ?? (signal === undefined ? 1 : 128 + signal);
}

function hasGivenUp(cause: Cause): boolean {
  return cause.kind === 'gave_up' || ('fault' in cause && hasGivenUp(cause.fault));
}
