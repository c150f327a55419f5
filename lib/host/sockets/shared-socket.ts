import { isDeepStrictEqual as isSame } from 'node:util';
import type { SocketSpec } from '../../model/spec';
import { bindPort, inodeOf, recoverFd } from './descriptor';
import type { SocketDescriptor } from './socket-descriptor';
import { type SocketFileId, socketFileId, removeIfOurs } from './socket-file-id';
import { addressFor, cannotListen } from './listening';
import { changeAccess, listenAt } from './unix-file';

/** What a successor needs to recognise a socket. */
export interface SocketIdentity {
  readonly spec: SocketSpec;
  readonly inode: string;
  readonly file?: SocketFileId;
}

/** The kernel lowers this to somaxconn (listen(2)). */
const DEFAULT_BACKLOG = 65535;

/** A listening socket that we hold for services and never accept on. Its errors are fit for `status`. */
export class SharedSocket {
  private constructor(
    readonly descriptor: SocketDescriptor,
    public identity: SocketIdentity,
  ) {}

  static async open(spec: SocketSpec): Promise<SharedSocket> {
    const descriptor = await listenOn(spec).catch((error: unknown) => {
      throw cannotListen(spec.listen, error);
    });
    descriptor.makeBlocking();
    const file = spec.listen.kind === 'unix' ? socketFileId(spec.listen.file) : undefined;
    return new SharedSocket(descriptor, { spec, inode: inodeOf(descriptor.number), file });
  }

  static recover(identity: SocketIdentity, pid: number): SharedSocket | undefined {
    const descriptor = recoverFd(pid, identity.inode);
    return descriptor && new SharedSocket(descriptor, identity);
  }

  /** False once its file has been removed or replaced. */
  get isReachable(): boolean {
    const { spec, file } = this.identity;
    return spec.listen.kind === 'tcp' || socketFileId(spec.listen.file)?.inode === file?.inode;
  }

  /** Applies new settings for the same address, and keeps the clients that are waiting. */
  amend(spec: SocketSpec): void {
    const before = this.identity.spec;
    try {
      if (spec.listen.kind === 'unix' && !isSame(spec.listen, before.listen)) changeAccess(spec.listen);
      if (spec.backlog !== before.backlog) this.descriptor.listen(spec.backlog ?? DEFAULT_BACKLOG);
    } catch (error) {
      throw cannotListen(spec.listen, error);
    }
    if (!isSame(spec, before)) this.identity = { ...this.identity, spec };
  }
}

export function removeFileOf({ spec: { listen }, file }: SocketIdentity, isOpen: boolean): void {
  if (listen.kind === 'unix' && file) removeIfOurs(listen.file, file, isOpen);
}

async function listenOn({ listen, backlog = DEFAULT_BACKLOG }: SocketSpec): Promise<SocketDescriptor> {
  if (listen.kind === 'unix') return listenAt(listen, backlog);
  const descriptor = bindPort(await addressFor(listen.host), listen.port);
  try {
    descriptor.listen(backlog);
    return descriptor;
  } catch (error) {
    descriptor.close();
    throw error;
  }
}
