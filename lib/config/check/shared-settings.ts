import type { NativeCommand } from '../schema/native';
import { type Problems, quote, where } from '../source/problems';
import { originOf } from './origins';

type Sharer = Pick<NativeCommand, 'socket' | 'listener'>;

/** Services that share a socket or a pool of listeners must agree on what it is. */
export class Sharing {
  private readonly founders = new Map<string, Sharer>();

  constructor(private readonly problems: Problems) {}

  join(service: Sharer, defaultPool: string): void {
    const { socket, listener } = service;
    if (socket?.listen) this.agree(service, 'socket', socket.listen);
    if (listener) {
      service.listener = { pool: defaultPool, ...listener };
      this.agree(service, 'listener', listener.pool ?? defaultPool);
    }
  }

  private agree(service: Sharer, key: 'socket' | 'listener', name: string): void {
    const founder = this.founders.get(`${key} ${name}`);
    if (!founder) this.founders.set(`${key} ${name}`, service);
    else if (JSON.stringify(founder[key]) !== JSON.stringify(service[key])) {
      const other = where(originOf(founder, key));
      this.problems.error(originOf(service, key), `${quote(name)} has other settings at ${other}, make them the same`);
    }
  }
}
