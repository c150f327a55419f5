import { isDeepStrictEqual } from 'node:util';
import { defer, firstValueFrom, from, map, type Observable, ReplaySubject, takeUntil, timeout } from 'rxjs';
import { LOG_LEVELS, type LogLevel, type RpcInterfaceSpec } from '../../model/config';
import { type EventJson, eventJson } from '../../query/event-json';
import { type NodeStatus, statusOf } from '../../query/status';
import { type OperationResult, startNode, stopNode, throwIfFailed } from '../../runtime/operations';
import type { Runtime } from '../../runtime/runtime';
import { messageOf } from '../../util/errors';
import { loadPlugin, type PluginFunction } from '../plugin';
import { Fault, isList } from '../xml';
import type { Method, Methods } from './method';

/** The daemon's start, or a reload, waits for each factory. */
const FACTORY_TIMEOUT_MS = 30_000;

interface Extension {
  readonly spec: RpcInterfaceSpec;
  readonly methods: Methods;
  unload(): void;
}

export class Extensions {
  private loaded: Extension[] = [];

  constructor(private readonly runtime: Runtime) {}

  get namespaces(): [string, Methods][] {
    return this.loaded.map(({ spec, methods }) => [spec.namespace, methods]);
  }

  /** Returns a message for each plugin that did not load. A factory is called again only if its section has changed. */
  async apply(wanted: readonly RpcInterfaceSpec[]): Promise<string[]> {
    const kept: Extension[] = [];
    const problems: string[] = [];
    for (const spec of wanted) {
      try {
        kept.push(this.loaded.find((old) => isDeepStrictEqual(old.spec, spec)) ?? (await this.load(spec)));
      } catch (error) {
        problems.push(`cannot set up the XML-RPC namespace "${spec.namespace}": ${messageOf(error)}`);
      }
    }
    for (const extension of this.loaded) if (!kept.includes(extension)) extension.unload();
    this.loaded = kept;
    return problems;
  }

  private async load(spec: RpcInterfaceSpec): Promise<Extension> {
    const { namespace, options } = spec;
    const factory = await loadPlugin(spec.factory);
    const unloaded$ = new ReplaySubject<void>(1);
    try {
      const making = Promise.resolve(factory(pluginApiOf(this.runtime, namespace, unloaded$), { ...options }));
      const tooSlow = (): never => {
        throw new Error(`its factory gave nothing in ${FACTORY_TIMEOUT_MS / 1000} s`);
      };
      const made = await firstValueFrom(from(making).pipe(timeout({ first: FACTORY_TIMEOUT_MS, with: tooSlow })));
      return { spec, methods: methodsOf(made), unload: () => unloaded$.next() };
    } catch (error) {
      unloaded$.next();
      throw error;
    }
  }
}

/** Takes only the object's own functions, so that a client can call nothing that it inherits. */
function methodsOf(made: unknown): Methods {
  const own = Object.entries(Object(made) as object).filter(
    (entry): entry is [string, PluginFunction] => typeof entry[1] === 'function' && !entry[0].startsWith('_'),
  );
  if (own.length === 0)
    throw new Error('its factory must return an object with functions of its own, such as { hello() { … } }');
  return Object.fromEntries(own.map(([name, run]) => [name, methodOf(made, run)]));
}

function methodOf(
  self: unknown,
  run: PluginFunction & { help?: unknown; signature?: unknown; readOnly?: unknown },
): Method {
  const { help, signature, readOnly } = run;
  return {
    help: typeof help === 'string' ? help : '',
    signature: isList(signature) ? signature.filter((type) => typeof type === 'string') : undefined,
    onlyReads: readOnly === true,
    call: async (params) => {
      try {
        return await run.apply(self, [...params]);
      } catch (error) {
        const { faultCode } = Object(error) as { faultCode?: unknown };
        throw Number.isInteger(faultCode) ? new Fault(Number(faultCode), messageOf(error)) : error;
      }
    },
  };
}

/** The object that a plugin's factory is given. It is public, so it may only gain members. */
interface PluginApi {
  readonly events$: Observable<EventJson>;
  status(path?: string): Promise<NodeStatus[]>;
  start(path: string): Promise<void>;
  stop(path: string): Promise<void>;
  restart(path: string): Promise<void>;
  log(level: LogLevel, message: string): void;
}

function pluginApiOf(runtime: Runtime, namespace: string, unloaded$: Observable<void>): PluginApi {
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
