import type { TreeEvent } from '../../model/events';
import type { ListenerSpec, NodeSpec } from '../../model/spec';
import { servicesOf } from '../../model/spec-tree';
import { memoize } from '../../util/memoize';
import type { EventsContext, SupervisordEvent } from './event';
import { Listener } from './listener';
import { ListenerPool } from './listener-pool';
import type { ResultHandler } from './result-handlers';

export function listenersOf(root: NodeSpec): Map<string, ListenerSpec> {
  return new Map(
    servicesOf(root).flatMap((service) =>
      service.kind === 'command' && service.listener ? [[service.path, service.listener] as const] : [],
    ),
  );
}

/** All listeners and pools of a tree. A pool keeps its buffer and serials across reloads while it has members. */
export class ListenerRegistry {
  private readonly listeners = new Map<string, Listener>();
  private readonly pools = new Map<string, ListenerPool>();
  private nextSerial = 0;

  constructor(private readonly context: EventsContext) {}

  wants(name: string): boolean {
    return [...this.pools.values()].some((pool) => pool.wants(name));
  }

  readonly publish = (event: SupervisordEvent): void => {
    const pools = [...this.pools.values()].filter((pool) => pool.wants(event.name));
    if (pools.length === 0) return;
    const serial = this.nextSerial++;
    for (const pool of pools) pool.accept(event, serial);
  };

  follow(event: TreeEvent): void {
    this.listeners.get(event.path)?.follow(event);
  }

  configure(specs: ReadonlyMap<string, ListenerSpec>, handlers: ReadonlyMap<string, ResultHandler> = new Map()): void {
    for (const [path, listener] of this.listeners) {
      if (specs.has(path)) continue;
      this.listeners.delete(path);
      listener.close();
    }
    for (const [path, spec] of specs) {
      const onReady = (): void => this.pools.get(listener.spec.pool)?.dispatch();
      const listener: Listener = memoize(this.listeners, path, () => new Listener(path, spec, this.context, onReady));
      listener.spec = spec;
      listener.handler = spec.resultHandler && handlers.get(path);
      memoize(this.pools, spec.pool, () => new ListenerPool(spec.pool, this.context.host.clock, this.context.log));
    }
    const listeners = [...this.listeners.values()];
    for (const [name, pool] of this.pools) {
      pool.members = listeners.filter(({ spec }) => spec.pool === name);
      if (pool.members.length > 0) continue;
      pool.close();
      this.pools.delete(name);
    }
  }
}
