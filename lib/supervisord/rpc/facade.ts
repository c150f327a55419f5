import { defer, map, type Observable, takeUntil } from 'rxjs';
import { LOG_LEVELS, type LogLevel } from '../../model/config';
import { type OperationResult, startNode, stopNode } from '../../runtime/operations';
import { type EventJson, eventJson } from '../../query/event-json';
import { throwIfFailed } from '../../runtime/operations';
import type { Runtime } from '../../runtime/runtime';
import { type NodeStatus, statusOf } from '../../query/status';

/** All that a plugin gets of us. Plugins rely on it for ever, so it may only gain members. */
interface Facade {
  readonly events$: Observable<EventJson>;
  status(path?: string): Promise<NodeStatus[]>;
  start(path: string): Promise<void>;
  stop(path: string): Promise<void>;
  restart(path: string): Promise<void>;
  log(level: LogLevel, message: string): void;
}

/** Its events end at `retired$`. */
export function facadeOf(runtime: Runtime, namespace: string, retired$: Observable<void>): Facade {
  const command = async (path: unknown, act: (path: string) => Promise<OperationResult>): Promise<void> => {
    if (typeof path !== 'string') throw new TypeError(`${namespace} must give the path of a node, such as "shop/web"`);
    throwIfFailed(await act(path));
  };
  return Object.freeze<Facade>({
    // Deferred, since a piped observable would lead back to our own subject.
    events$: defer(() => runtime.events$.pipe(takeUntil(retired$), map(eventJson))),
    status: (path) => statusOf(runtime.snapshot(), path, (each) => runtime.capture.lostBytes(each)),
    start: (path) => command(path, (node) => startNode(runtime, node, 'start')),
    stop: (path) => command(path, (node) => stopNode(runtime, node)),
    restart: (path) => command(path, (node) => startNode(runtime, node, 'restart')),
    log: (level, message) => {
      if (!LOG_LEVELS.includes(level)) throw new TypeError(`the level must be one of ${LOG_LEVELS.join(', ')}`);
      runtime.log(level, `${namespace}: ${message}`);
    },
  });
}
