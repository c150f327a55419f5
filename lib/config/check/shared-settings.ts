import type { NativeCommand } from '../schema/native';
import { type Problems, quote, where } from '../source/problems';
import { originOf } from './origins';

type SharedKeys = Pick<NativeCommand, 'socket' | 'listener'>;

/** Services that share a socket or a pool of listeners must give it the same settings. */
export class SharedSettings {
  private readonly firstUsers = new Map<string, SharedKeys>();

  constructor(private readonly problems: Problems) {}

  add(service: SharedKeys, defaultPool: string): void {
    const { socket, listener } = service;
    if (socket?.listen) this.requireSame(service, 'socket', socket.listen);
    if (listener) {
      service.listener = { pool: defaultPool, ...listener };
      this.requireSame(service, 'listener', listener.pool ?? defaultPool);
    }
  }

  private requireSame(service: SharedKeys, key: 'socket' | 'listener', name: string): void {
    const first = this.firstUsers.get(`${key} ${name}`);
    if (!first) this.firstUsers.set(`${key} ${name}`, service);
    else if (JSON.stringify(first[key]) !== JSON.stringify(service[key])) {
      const other = where(originOf(first, key));
      this.problems.error(originOf(service, key), `${quote(name)} has other settings at ${other}, make them the same`);
    }
  }
}
