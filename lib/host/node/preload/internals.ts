// All that we use of Node's private API, on which its own cluster module is built. Node has no public way to pass a
// socket to a process that is neither its parent nor its child.
import type { Cluster } from 'node:cluster';
import type { EventEmitter } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import net from 'node:net';
import { attempt } from '../../../util/attempt';

/** A socket of libuv. A number that a call returns is zero or a negative errno. */
export interface Handle {
  readonly fd?: number;
  onconnection?: (errno: number, client: unknown) => void;
  listen(backlog: number): number;
  getsockname?: (into: object) => number;
  /** Only a UDP socket has it. */
  recvStop?(): number;
  ref(): void;
  unref(): void;
  close(callback?: () => void): void;
}

/** What a worker asks its primary for when a server listens, or a UDP socket is bound. */
export interface Query {
  readonly address: string | null;
  readonly port: number | null;
  /** It is -1 for a unix socket, whose `address` is its path. */
  readonly addressType: 4 | 6 | -1 | 'udp4' | 'udp6' | null;
  readonly fd?: number;
  readonly flags?: number;
  readonly backlog?: number;
  readonly readableAll?: boolean;
  readonly writableAll?: boolean;
}

export type Opener = (owner: EventEmitter, query: Query) => Promise<Handle | number>;

interface Pipe extends Handle {
  readonly pendingHandle?: Handle;
  open(descriptor: number): number;
  writeUtf8String(request: object, text: string, handle: Handle): number;
}

type Udp = Handle & Record<'bind' | 'bind6', (...args: unknown[]) => number> & Pick<Pipe, 'open'>;

interface Bindings {
  readonly Pipe: new (type: number) => Pipe;
  readonly constants: { readonly IPC: number };
  readonly WriteWrap: new () => object;
  readonly UDP: new () => Udp;
  readonly _createServerHandle: (...args: unknown[]) => Handle | number;
}

/** Node's own default. */
const BACKLOG = 511;

/** Returns nothing where a part is missing or forbidden, as it is under Node's permission model. */
export function loadInternals(cluster: Cluster): Internals | undefined {
  const { noDeprecation } = process;
  // The program is not to be blamed for this under --pending-deprecation.
  Reflect.set(process, 'noDeprecation', true);
  const bindings = attempt(() => {
    const legacy = process as unknown as { binding(name: string): object };
    const parts = ['udp_wrap', 'stream_wrap', 'pipe_wrap'].map((name) => legacy.binding(name));
    return Object.assign(
      { _createServerHandle: Reflect.get(net, '_createServerHandle') as unknown },
      ...parts,
    ) as Bindings;
  });
  Reflect.set(process, 'noDeprecation', noDeprecation);
  if (!bindings) return undefined;
  const { Pipe, WriteWrap, UDP, _createServerHandle } = bindings;
  const functions: unknown[] = [Pipe, WriteWrap, UDP, _createServerHandle, Reflect.get(cluster, '_getServer')];
  return functions.every((each) => typeof each === 'function') ? new Internals(bindings) : undefined;
}

/** `open` then takes the place of the request that a worker makes of its primary. */
export function interceptListen(cluster: Cluster, open: Opener): void {
  const getServer = (owner: EventEmitter, query: Query, reply: (errno: number, handle?: Handle) => void): void =>
    void open(owner, query).then((result) =>
      // What the program's listeners throw must not become a rejection of ours.
      process.nextTick(() => (typeof result === 'number' ? reply(result) : reply(0, result))),
    );
  Object.assign(cluster, { _getServer: getServer });
}

export class Internals {
  /** Sockets whose descriptor has gone to another file, which closing them would close. */
  private readonly abandoned: net.Socket[] = [];

  constructor(private readonly bindings: Bindings) {}

  /** The handle that a program has given to `listen`, if it gave one. */
  handleOf(owner: EventEmitter): Handle | undefined {
    return owner instanceof net.Server ? ((Reflect.get(owner, '_handle') as Handle | null) ?? undefined) : undefined;
  }

  /** A stream socket also listens, since that is when a port turns out to be taken. */
  bind(query: Query): Handle | number {
    const { address, port, addressType, fd, flags } = query;
    if (typeof addressType !== 'string') {
      const handle = this.bindings._createServerHandle(address, port, addressType, fd, flags);
      return typeof handle === 'number' ? handle : this.listen(handle, query);
    }
    const udp = new this.bindings.UDP();
    const bind = addressType === 'udp6' ? 'bind6' : 'bind';
    return unlessFailed(udp, fd !== undefined && fd >= 0 ? udp.open(fd) : udp[bind](address, port, flags));
  }

  listen(handle: Handle, { backlog }: Query): Handle | number {
    return handle.recvStop ? handle : unlessFailed(handle, handle.listen(backlog || BACKLOG));
  }

  /** Sends a copy of `handle` over a connection that has not been read from, and closes that. */
  send(connection: net.Socket, handle: Handle): void {
    const { fd = -1 } = Reflect.get(connection, '_handle') as Handle;
    // Only a pipe of this type carries sockets, and Node accepts none such. So two handles have the one descriptor.
    const pipe = new this.bindings.Pipe(this.bindings.constants.IPC);
    const isOpen = pipe.open(fd) === 0;
    // One byte always fits into a new connection, so it is written at once.
    if (isOpen) pipe.writeUtf8String(Object.assign(new this.bindings.WriteWrap(), { oncomplete() {} }), '.', handle);
    pipe.close();
    if (!isOpen || occupy(fd)) connection.destroy();
    else this.abandoned.push(connection.unref());
  }

  /** Calls back once, with the socket that the process at `path` sends, if it sends one. */
  receive(path: string, callback: (handle: Handle | undefined) => void): net.Socket {
    const pipe = new this.bindings.Pipe(this.bindings.constants.IPC);
    const socket = new net.Socket({ handle: pipe, manualStart: true } as net.SocketConstructorOpts);
    socket.on('error', () => socket.destroy()).on('close', () => callback(pipe.pendingHandle));
    return socket.connect(path, () => socket.resume());
  }
}

function unlessFailed(handle: Handle, errno: number): Handle | number {
  if (errno === 0) return handle;
  handle.close();
  return errno;
}

/** Opens a file that does not matter under a number that was just closed. Another thread may have been quicker. */
function occupy(descriptor: number): boolean {
  const opened = attempt(() => openSync('/dev/null', 'r'));
  if (opened === undefined || opened === descriptor) return opened === descriptor;
  const isOccupied = opened < descriptor && occupy(descriptor);
  closeSync(opened);
  return isOccupied;
}
