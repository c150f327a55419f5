import type { TreeEvent } from '../../model/events';
import { servicesOf } from '../../model/spec-tree';
import type { ListenerSpec, NodeSpec } from '../../model/spec';
import type { PluginFunction } from '../plugin';
import { Listener } from './listener';
import type { Notice } from './event';
import { Pool } from './pool';
import type { Scene } from './context';

/** By path. */
export function listenersOf(root: NodeSpec): Map<string, ListenerSpec> {
  return new Map(
    servicesOf(root).flatMap((service) =>
      service.kind === 'command' && service.listener ? [[service.path, service.listener] as const] : [],
    ),
  );
}

/** Every listener of a tree, in its pool. A pool keeps its buffer and serials for as long as it has members. */
export class Pools {
  private readonly listeners = new Map<string, Listener>();
  private readonly pools = new Map<string, Pool>();
  private nextSerial = 0;

  constructor(private readonly scene: Scene) {}

  wants(name: string): boolean {
    return [...this.pools.values()].some((pool) => pool.wants(name));
  }

  publish(notice: Notice): void {
    const pools = [...this.pools.values()].filter((pool) => pool.wants(notice.name));
    if (pools.length === 0) return;
    const serial = this.nextSerial++;
    for (const pool of pools) pool.accept(notice, serial);
  }

  follow(event: TreeEvent): void {
    this.listeners.get(event.path)?.follow(event);
  }

  arrange(specs: ReadonlyMap<string, ListenerSpec>, handlers: ReadonlyMap<string, PluginFunction> = new Map()): void {
    for (const [path, listener] of this.listeners) {
      if (specs.has(path)) continue;
      this.listeners.delete(path);
      listener.close();
    }
    for (const [path, spec] of specs) {
      const listener = this.listeners.get(path) ?? this.enlist(path, spec);
      listener.spec = spec;
      listener.handler = spec.resultHandler && handlers.get(path);
    }
    const listeners = [...this.listeners.values()];
    for (const [name, pool] of this.pools) {
      pool.members = listeners.filter(({ spec }) => spec.pool === name);
      if (pool.members.length > 0) continue;
      pool.close();
      this.pools.delete(name);
    }
    for (const { pool: name } of specs.values()) {
      if (this.pools.has(name)) continue;
      const pool = new Pool(name, this.scene.host.clock, this.scene.log);
      pool.members = listeners.filter(({ spec }) => spec.pool === name);
      this.pools.set(name, pool);
    }
  }

  private enlist(path: string, spec: ListenerSpec): Listener {
    const listener: Listener = new Listener(path, spec, this.scene, () =>
      this.pools.get(listener.spec.pool)?.dispatch(),
    );
    this.listeners.set(path, listener);
    return listener;
  }
}
