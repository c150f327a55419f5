import { setImmediate as nextTurn } from 'node:timers/promises';
import { Subject } from 'rxjs';
import { isWithin } from '../model/spec-tree';
import { findNode } from '../query/find-node';
import { type OperationResult, restartRolling, startNode, stopNode } from '../runtime/operations';
import { eventJson } from '../query/event-json';
import { throwIfFailed } from '../runtime/operations';
import type { Runtime } from '../runtime/runtime';
import { type NodeStatus, statusOf } from '../query/status';
import type { EmbeddedDaemon } from './embedded-daemon';
import type { Tasks } from './tasks';
import type { Supervision, SupervisionEvent } from './types';

/** Sets a guest running, and gives its user the handle. `clearUp` is called once it has let go of its store. */
export async function runGuest(guest: EmbeddedDaemon, tasks: Tasks, clearUp: () => void): Promise<Supervision> {
  const { runtime } = guest;
  const events$ = new Subject<SupervisionEvent>();
  runtime.events$.subscribe((event) => events$.next({ ...eventJson(event), ...tasks.takeError(event) }));

  let startedUp: (outcome: OperationResult) => void = () => undefined;
  const startUp = new Promise<OperationResult>((resolve) => (startedUp = resolve));
  const ended = guest
    .run(startedUp)
    .then((code) => guest.endingOf(code))
    .finally(() => {
      clearUp();
      events$.complete();
    });
  await Promise.race([guest.opened, ended]);

  const cutShort = ended.then(({ message }) => ({ notes: [], problems: [`start-up was cut short: ${message}`] }));
  const started = Promise.race([startUp, cutShort]).then(throwIfFailed);
  // It is there for those who ask: a failed start is the tree's to deal with, and no reason to end the process.
  started.catch(() => undefined);

  async function command(path: unknown, act: (path: string) => Promise<OperationResult>): Promise<void> {
    if (typeof path !== 'string') throw new TypeError('give the path of a node, such as "shop/web"');
    // The first cycle may still be waiting for its turn, and must come first.
    await nextTurn();
    if (guest.isOver) throw new Error(`the tree has ended, so nothing can be done to ${path}`);
    throwIfFailed(await act(path));
  }

  async function stopAll(): Promise<void> {
    const outcome = guest.isOver ? undefined : await guest.leave(true);
    await ended;
    if (outcome) throwIfFailed(outcome);
  }

  return {
    events$: events$.asObservable(),
    started,
    ended,
    status: (path) => status(runtime, path, guest.isOver),
    start: (path) => command(path, (node) => startNode(runtime, node, 'start')),
    stop: (path) => (path === undefined ? stopAll() : command(path, (node) => stopNode(runtime, node))),
    restart: (path, { rolling } = {}) =>
      command(path, (node) => (rolling ? restartRolling(runtime, node) : startNode(runtime, node, 'restart'))),
  };
}

async function status(runtime: Runtime, path: string | undefined, isOver: boolean): Promise<NodeStatus[]> {
  const target = findNode(runtime.tree.root, path);
  // Asked about a script service by name it would run the script, which a closed host cannot.
  const nodes = await statusOf(runtime.snapshot(), isOver ? undefined : path, (each) =>
    runtime.capture.lostBytes(each),
  );
  return nodes.filter((node) => isWithin(node.path, target.path));
}
