// A net.Server would take the connections that are meant for the children, so a socket here is a bare descriptor.
import { spawnSync } from 'node:child_process';
import net from 'node:net';
import { getSystemErrorName } from 'node:util';
import { loadLibc, type Libc } from '../linux/libc';

export interface Descriptor {
  /** It closes on exec. */
  readonly number: number;
  /** May be called again, to change the backlog. */
  listen(backlog: number): void;
  /** For every process that shares the socket. */
  makeBlocking(): void;
  close(): void;
}

/** What Node's cluster module binds with. Each call returns zero or a negative errno. */
interface Handle {
  readonly fd: number;
  getsockname?(into: object): number;
  setBlocking(blocking: boolean): number;
  close(): void;
}

interface Internals {
  _createServerHandle(address: string, port: number, family: number): Handle | number;
}

const SET_FLAGS = 4;

/** It exits before its event loop has turned, so it accepts nothing. */
const LISTEN = `net.createServer()
  .on('error', ({ errno }) => process.exit(-errno))
  .listen({ fd: 3 }, Number(process.argv[1]), () => process.exit(0))`;

/** An empty address is every interface. */
export function bindPort(address: string, port: number): Descriptor {
  return bind(address, port, net.isIPv6(address) ? 6 : 4);
}

/** Closing it removes whatever has this name by then. */
export function bindFile(file: string): Descriptor {
  return bind(file, -1, -1);
}

export function throughLibc(libc: Libc, number: number, close: () => void): Descriptor {
  const listen = libc.bind<(...args: number[]) => number>('int listen(int, int)');
  const control = libc.bind<(...args: number[]) => number>('int fcntl(int, int, long)');
  return {
    number,
    listen: (backlog) => check(listen(number, backlog) === 0 ? 0 : -libc.errno()),
    makeBlocking: () => void control(number, SET_FLAGS, 0),
    close,
  };
}

function bind(address: string, port: number, family: number): Descriptor {
  const handle = (net as unknown as Internals)._createServerHandle(address, port, family);
  if (typeof handle === 'number') throw systemError(handle);
  // libuv keeps a port in use to itself until the next call.
  const delayed = handle.getsockname?.({});
  if (delayed) {
    handle.close();
    throw systemError(delayed);
  }
  const libc = loadLibc();
  return libc ? throughLibc(libc, handle.fd, () => handle.close()) : throughNode(handle);
}

/** Node cannot listen without accepting, so another process does the listening, which stays with the socket. */
function throughNode(handle: Handle): Descriptor {
  return {
    number: handle.fd,
    listen(backlog) {
      const { error, status, signal } = spawnSync(process.execPath, ['-e', LISTEN, String(backlog)], {
        stdio: ['ignore', 'ignore', 'ignore', handle.fd],
        env: {},
      });
      if (status === null) throw new Error(`its helper failed (${error?.message ?? signal})`);
      check(-status);
      // Which the helper has undone.
      handle.setBlocking(true);
    },
    makeBlocking: () => void handle.setBlocking(true),
    close: () => handle.close(),
  };
}

function check(result: number): void {
  if (result < 0) throw systemError(result);
}

function systemError(errno: number): Error {
  const code = getSystemErrorName(errno);
  return Object.assign(new Error(code), { code });
}
