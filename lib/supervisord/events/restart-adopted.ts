import { defer, EMPTY, filter, finalize, merge, mergeMap, type Observable, type Subscription, tap } from 'rxjs';
import { isUp } from '../../model/node-state';
import type { ListenerSpec } from '../../model/spec';
import type { EventsContext } from './event';
import { listenersOf } from './listener-registry';

const REASON = 'is an event listener that was running before we listened to it';

/**
 * Restarts each adopted listener, since its protocol state is unknown. The restart is a request, so it costs the
 * listener's supervisor no adjustment.
 */
export function restartAdopted(context: EventsContext, configured$: Observable<void>): Subscription {
  const { tree, events$, cycles$ } = context;
  const launched = new Map<string, number | undefined>();
  const underWay = new Set<string>();
  let known = { config: context.config, listeners: listenersOf(context.config.root) };

  const listeners = (): ReadonlyMap<string, ListenerSpec> => {
    const { config } = context;
    if (known.config !== config) known = { config, listeners: listenersOf(config.root) };
    return known.listeners;
  };
  const restartIfAdopted = (path: string): Observable<unknown> => {
    const { state, intent, launching, process } = tree.stateOf(path);
    const isAdopted = isUp(state) && !launching && process?.pid !== launched.get(path);
    // A restart would undo an operator's stop, or start the listener before its supervisor wants it.
    if (!isAdopted || intent.want !== 'run' || underWay.has(path)) return EMPTY;
    underWay.add(path);
    return tree
      .request(path, { action: 'restart' }, { kind: 'takeover', path, reason: REASON })
      .pipe(finalize(() => underWay.delete(path)));
  };

  const found$ = events$.pipe(
    filter(({ path }) => listeners().has(path)),
    tap(({ type, path, pid }) => type === 'starting' && launched.set(path, pid)),
    filter(({ type }) => type === 'adopted' || type === 'started'),
  );
  // The check waits a microtask, so that it does not see the tree in the middle of an update.
  const check$ = defer(() => Promise.resolve()).pipe(
    mergeMap(() => listeners().keys()),
    mergeMap(restartIfAdopted),
  );
  return merge(cycles$, found$, configured$).subscribe(() => context.pendingTasks.run(check$));
}
