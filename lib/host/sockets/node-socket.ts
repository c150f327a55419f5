import { spawnSync } from 'node:child_process';
import net from 'node:net';
import { systemError } from '../linux/libc';
import type { SocketDescriptor } from './socket-descriptor';

// Stream sockets for the portable host, which has no C library to call. Node has no public way to bind without accepting.

/** The internal handle that Node's cluster module binds with. Each call returns zero or a negative errno. */
interface ServerHandle {
  readonly fd: number;
  getsockname?(into: object): number;
  setBlocking(blocking: boolean): number;
  close(): void;
}

interface NetInternals {
  _createServerHandle?(address: string, port: number, family: number): ServerHandle | number;
}

/** This helper script exits before its event loop polls, so it accepts no connection. */
const LISTEN_SCRIPT = `net.createServer()
  .on('error', ({ errno }) => process.exit(-errno))
  .listen({ fd: 3 }, Number(process.argv[1]), () => process.exit(0))`;

/** A unix socket has -1 as its port and family. */
export function bindByNode(address: string, port: number, family: number): SocketDescriptor {
  const handle = (net as NetInternals)._createServerHandle?.(address, port, family);
  if (handle === undefined)
    throw new Error(`Node ${process.version} cannot lend a socket by itself; install our optional dependency koffi`);
  if (typeof handle === 'number') throw systemError(-handle);
  // libuv does not report EADDRINUSE from bind(2) until the next call on the handle.
  const delayed = handle.getsockname?.({});
  if (delayed) {
    handle.close();
    throw systemError(-delayed);
  }
  return throughNode(handle);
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
