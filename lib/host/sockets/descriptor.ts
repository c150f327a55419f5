// A net.Server would take the connections that are meant for the children, so a socket here is a bare descriptor.
import { spawnSync } from 'node:child_process';
import { closeSync, fstatSync, readdirSync, readlinkSync } from 'node:fs';
import net from 'node:net';
import { attempt } from '../../util/attempt';
import { loadLibc, type Libc, systemError } from '../linux/libc';
import { openPidfd } from '../linux/pidfd';

export interface SocketDescriptor {
  /** It closes on exec. */
  readonly number: number;
  /** It may be called again, to change the backlog. */
  listen(backlog: number): void;
  /** This affects every process that shares the socket (fcntl(2)). */
  makeBlocking(): void;
  close(): void;
}

/** The internal handle that Node's cluster module binds with. Each call returns zero or a negative errno. */
interface ServerHandle {
  readonly fd: number;
  getsockname?(into: object): number;
  setBlocking(blocking: boolean): number;
  close(): void;
}

interface NetInternals {
  _createServerHandle(address: string, port: number, family: number): ServerHandle | number;
}

const F_SETFL = 4;

/** This helper script exits before its event loop polls, so it accepts no connection. */
const LISTEN_SCRIPT = `net.createServer()
  .on('error', ({ errno }) => process.exit(-errno))
  .listen({ fd: 3 }, Number(process.argv[1]), () => process.exit(0))`;

/** An empty address means every interface. */
export function bindPort(address: string, port: number): SocketDescriptor {
  return bind(address, port, net.isIPv6(address) ? 6 : 4);
}

/** When the descriptor is closed, libuv unlinks whatever file has this name by then. */
export function bindFile(file: string): SocketDescriptor {
  return bind(file, -1, -1);
}

/** The inode number identifies a socket within one boot. */
export function inodeOf(descriptor: number): string {
  return String(fstatSync(descriptor, { bigint: true }).ino);
}

/** Copies a socket from another process. pidfd_getfd(2) needs Linux 5.6 and the right to trace the process. */
export function recoverFd(pid: number, inode: string): SocketDescriptor | undefined {
  const libc = loadLibc();
  if (!libc) return undefined;
  // A program may have moved it from descriptor 0.
  const theirs = attempt(() => readdirSync(`/proc/${pid}/fd`))?.find(
    (name) => attempt(() => readlinkSync(`/proc/${pid}/fd/${name}`)) === `socket:[${inode}]`,
  );
  const pidfd = theirs === undefined ? undefined : openPidfd(libc, pid);
  if (pidfd === undefined) return undefined;
  const ours = pidfd.copy(Number(theirs));
  pidfd.close();
  if (ours === undefined) return undefined;
  // The pid or the descriptor's number may have been reused since we read /proc.
  if (inodeOf(ours) === inode) return throughLibc(libc, ours, () => closeSync(ours));
  closeSync(ours);
  return undefined;
}

function throughLibc(libc: Libc, number: number, close: () => void): SocketDescriptor {
  const listen = libc.bind<(...args: number[]) => number>('int listen(int, int)');
  const fcntl = libc.bind<(...args: number[]) => number>('int fcntl(int, int, long)');
  return {
    number,
    listen(backlog) {
      if (listen(number, backlog) !== 0) throw systemError(libc.errno());
    },
    makeBlocking: () => void fcntl(number, F_SETFL, 0),
    close,
  };
}

function bind(address: string, port: number, family: number): SocketDescriptor {
  const handle = (net as unknown as NetInternals)._createServerHandle(address, port, family);
  if (typeof handle === 'number') throw systemError(-handle);
  // libuv does not report EADDRINUSE from bind(2) until the next call on the handle.
  const delayed = handle.getsockname?.({});
  if (delayed) {
    handle.close();
    throw systemError(-delayed);
  }
  const libc = loadLibc();
  return libc ? throughLibc(libc, handle.fd, () => handle.close()) : throughNode(handle);
}

/** Node cannot listen without accepting, so a helper process calls listen(2), which lasts after it exits. */
function throughNode(handle: ServerHandle): SocketDescriptor {
  return {
    number: handle.fd,
    listen(backlog) {
      const { error, status, signal } = spawnSync(process.execPath, ['-e', LISTEN_SCRIPT, String(backlog)], {
        stdio: ['ignore', 'ignore', 'ignore', handle.fd],
        env: {},
      });
      if (status === null) throw new Error(`its helper failed (${error?.message ?? signal})`);
      if (status > 0) throw systemError(status);
      // The helper has made the socket non-blocking.
      handle.setBlocking(true);
    },
    makeBlocking: () => void handle.setBlocking(true),
    close: () => handle.close(),
  };
}
