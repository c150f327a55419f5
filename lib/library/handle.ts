import { setImmediate as nextTurn } from 'node:timers/promises';
import { Subject } from 'rxjs';
import { reloadInto } from '../api/requests';
import { isWithin } from '../model/spec-tree';
import { eventJson } from '../query/event-json';
import { findNode } from '../query/find-node';
import { type NodeStatus, statusOf } from '../query/status';
import {
  moveEntry,
  type OperationResult,
  reloadServices,
  removeChildren,
  restartRolling,
  scalePool,
  startNode,
  stopNode,
  throwIfFailed,
} from '../runtime/operations';
import type { Runtime } from '../runtime/runtime';
import { Children } from './children';
import type { EmbeddedDaemon } from './embedded-daemon';
import type { Tasks } from './tasks';
import type { Supervision, SupervisionEvent } from './types';

/** Runs the daemon, and returns the user's handle to it. `cleanUp` is called once it has released its store. */
export async function runEmbedded(daemon: EmbeddedDaemon, tasks: Tasks, cleanUp: () => void): Promise<Supervision> {
  const { runtime } = daemon;
  const events$ = new Subject<SupervisionEvent>();
  runtime.events$.subscribe((event) => events$.next({ ...eventJson(event), ...tasks.takeError(event) }));

  let startedUp: (result: OperationResult) => void = () => undefined;
  const startUp = new Promise<OperationResult>((resolve) => (startedUp = resolve));
  const ended = daemon
    .run(startedUp)
    .then((code) => daemon.endingOf(code))
    .finally(() => {
      cleanUp();
      events$.complete();
    });
  await Promise.race([daemon.opened, ended]);

  const cutShort = ended.then(({ message }) => ({ notes: [], problems: [`start-up was cut short: ${message}`] }));
  const started = Promise.race([startUp, cutShort]).then(throwIfFailed);
  // The tree deals with a failed start, so a user who ignores this promise must not get an unhandled rejection.
  started.catch(() => undefined);

  const children = new Children(runtime);

  async function whenOpen(path: unknown): Promise<void> {
    if (typeof path !== 'string') throw new TypeError('give the path of a node, such as "shop/web"');
    // The first cycle begins one turn of the event loop late, and must come before any command.
    await nextTurn();
    if (daemon.isOver) throw new Error(`the tree has ended, so nothing can be done to ${path}`);
  }

  async function command(path: string, act: (path: string) => Promise<OperationResult>): Promise<void> {
    await whenOpen(path);
    throwIfFailed(await act(path));
  }

  async function stopAll(): Promise<void> {
    const result = daemon.isOver ? undefined : await daemon.leave(true);
    await ended;
    if (result) throwIfFailed(result);
  }

  return {
    events$: events$.asObservable(),
    started,
    ended,
    status: (path) => status(runtime, path, daemon.isOver),
    start: (path) => command(path, (node) => startNode(runtime, node, 'start')),
    stop: (path) => (path === undefined ? stopAll() : command(path, (node) => stopNode(runtime, node))),
    restart: (path, { rolling, force } = {}) =>
      command(path, (node) =>
        rolling ? restartRolling(runtime, node, force) : startNode(runtime, node, 'restart', force),
      ),
    reload: (path) => command(path, (node) => reloadServices(runtime, node)),
    reloadConfig: ({ rolling, force } = {}) =>
      command('its config', async () => reloadInto(daemon, await daemon.readConfig(), { rolling, force })),
    move: (path, node) => command(path, (entry) => moveEntry(runtime, entry, node)),
    add: (parent, entry) => whenOpen(parent).then(() => children.add(parent, entry)),
    remove: (path) => command(path, (node) => removeChildren(runtime, [node])),
    scale: (path, count) =>
      command(path, (node) => {
        if (!Number.isSafeInteger(count) || count < 0) throw new TypeError('give a whole number of instances, from 0');
        return scalePool(runtime, node, count);
      }),
  };
}

async function status(runtime: Runtime, path: string | undefined, isOver: boolean): Promise<NodeStatus[]> {
  const target = findNode(runtime.tree.root, path);
  // Given the path of a script service, `statusOf` would run its script, which a closed host cannot do.
  const nodes = await statusOf(runtime.snapshot(), isOver ? undefined : path, (each) =>
    runtime.capture.lostBytes(each),
  );
  return nodes.filter((node) => isWithin(node.path, target.path));
}
