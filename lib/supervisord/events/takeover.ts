import { defer, EMPTY, filter, finalize, merge, mergeMap, type Observable, type Subscription, tap } from 'rxjs';
import type { ListenerSpec } from '../../model/spec';
import { listenersOf } from './pools';
import type { Scene } from './context';

const REASON = 'is an event listener that was running before we listened to it';

/** Restarts each listener that we did not launch. Being an order, that costs its supervisor no adjustment. */
export function takeovers(scene: Scene, arranged$: Observable<void>): Subscription {
  const { tree, events$, cycles$ } = scene;
  const launched = new Map<string, number | undefined>();
  const underWay = new Set<string>();
  let known = { config: scene.config, listeners: listenersOf(scene.config.root) };

  const listeners = (): ReadonlyMap<string, ListenerSpec> => {
    const { config } = scene;
    if (known.config !== config) known = { config, listeners: listenersOf(config.root) };
    return known.listeners;
  };
  const restartIfAdopted = (path: string): Observable<unknown> => {
    const { state, wanted, held, process } = tree.stateOf(path);
    const isAdopted = (state === 'running' || state === 'starting') && process?.pid !== launched.get(path);
    // The order would undo an operator's stop, or come before its supervisor's word.
    if (!isAdopted || held || !wanted || underWay.has(path)) return EMPTY;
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
  // Not while the tree is in the middle of a step.
  const look$ = defer(() => Promise.resolve()).pipe(
    mergeMap(() => listeners().keys()),
    mergeMap(restartIfAdopted),
  );
  return merge(cycles$, found$, arranged$).subscribe(() => scene.pendingTasks.run(look$));
}
