import { defer, map, type Observable, takeUntil } from 'rxjs';
import { LOG_LEVELS, type LogLevel } from '../../model/config';
import { type EventJson, eventJson } from '../../query/event-json';
import { type NodeStatus, statusOf } from '../../query/status';
import { type OperationResult, startNode, stopNode, throwIfFailed } from '../../runtime/operations';
import type { Runtime } from '../../runtime/runtime';

/** The object that a plugin's factory is given. It is public, so it may only gain members. */
interface PluginApi {
  readonly events$: Observable<EventJson>;
  status(path?: string): Promise<NodeStatus[]>;
  start(path: string): Promise<void>;
  stop(path: string): Promise<void>;
  restart(path: string): Promise<void>;
  log(level: LogLevel, message: string): void;
}

/** `events$` completes when `unloaded$` emits. */
export function pluginApiOf(runtime: Runtime, namespace: string, unloaded$: Observable<void>): PluginApi {
  const command = async (path: unknown, act: (path: string) => Promise<OperationResult>): Promise<void> => {
    if (typeof path !== 'string') throw new TypeError(`${namespace} must give the path of a node, such as "shop/web"`);
    throwIfFailed(await act(path));
  };
  return Object.freeze<PluginApi>({
    // Without `defer`, the observable's `source` would expose our own subject to the plugin.
    events$: defer(() => runtime.events$.pipe(takeUntil(unloaded$), map(eventJson))),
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
