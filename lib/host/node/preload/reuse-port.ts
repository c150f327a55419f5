// How workers share a port when Node's private API cannot be used. Each has a socket of its own, so the connections that
// wait in its queue are reset when it stops.
import type { Cluster } from 'node:cluster';
import { type ListenOptions, Server } from 'node:net';
import { constants } from 'node:os';
import type { Drainer } from './drainer';
import { interceptListen } from './internals';
import { warn } from './run-files';

export function listenWithReusePort(cluster: Cluster, drainer: Drainer, onListening: () => void): void {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  const hasReusePort = major > 23 || minor >= ({ 22: 12, 23: 1 }[major] ?? Infinity);
  interceptListen(cluster, () => {
    const what = hasReusePort ? 'only TCP ports' : 'nothing before Node 22.12';
    warn(`this Node cannot pass sockets, so node_cluster can share ${what}; run it without its permission model`);
    return Promise.resolve(-constants.errno.ENOTSUP);
  });
  if (!hasReusePort) return;

  const listen = Reflect.get(Server.prototype, 'listen') as (this: Server, ...args: unknown[]) => Server;
  Server.prototype.listen = function (this: Server, ...args: unknown[]): Server {
    const options = optionsOf(args);
    if (options.port === undefined || options.exclusive) return listen.apply(this, args);
    const callback = args.filter((argument) => typeof argument === 'function');
    if (Number(options.port) === 0) return listen.call(this, { ...options, exclusive: true }, ...callback);
    warn('this Node cannot pass sockets, so the port is shared by SO_REUSEPORT, and a restart may reset a connection');
    drainer.add(this, () => this.close());
    this.once('listening', onListening).once('close', () => drainer.remove(this));
    return listen.call(this, { ...options, exclusive: true, reusePort: true }, ...callback);
  };
}

/** `listen` takes an object, a path, or a port with a host and a backlog. */
function optionsOf([first, ...rest]: readonly unknown[]): ListenOptions {
  if (typeof first === 'object' && first !== null) return first;
  if (typeof first === 'string' && Number.isNaN(Number(first))) return { path: first };
  return {
    port: Number(first) || 0,
    host: rest.find((argument) => typeof argument === 'string'),
    backlog: rest.find((argument) => typeof argument === 'number'),
  };
}
