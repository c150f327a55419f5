import { lookup } from 'node:dns/promises';
import { isDeepStrictEqual as isSame } from 'node:util';
import { ADDRESS_IN_USE, describeEndpoint } from '../../model/endpoint';
import { codeOf } from '../../model/errors';
import type { SocketSpec } from '../../model/spec';
import { explained } from '../failure';
import { borrow, inodeOf } from './borrow';
import { bindPort, type Descriptor } from './descriptor';
import { changeAccess, type FileMark, listenAt, markOf, prepareFor, removeIfOurs } from './unix-file';

/** What a successor needs to know a socket by. */
export interface SocketNote {
  readonly spec: SocketSpec;
  readonly inode: string;
  readonly file?: FileMark;
}

/** The system cuts it down to its own limit. */
const DEFAULT_BACKLOG = 65535;

/** A listening socket that we hold and never accept on. Whatever it throws is a phrase fit for `status`. */
export class SharedSocket {
  private constructor(
    readonly descriptor: Descriptor,
    public note: SocketNote,
  ) {}

  static async open(spec: SocketSpec): Promise<SharedSocket> {
    const descriptor = await listenOn(spec).catch((error: unknown) => {
      throw refusal(spec, error);
    });
    descriptor.makeBlocking();
    const file = spec.listen.kind === 'unix' ? markOf(spec.listen.file) : undefined;
    return new SharedSocket(descriptor, { spec, inode: inodeOf(descriptor.number), file });
  }

  static recover(note: SocketNote, pid: number): SharedSocket | undefined {
    const descriptor = borrow(pid, note.inode);
    return descriptor && new SharedSocket(descriptor, note);
  }

  /** False once its file has been removed or replaced. */
  get isReachable(): boolean {
    const { spec, file } = this.note;
    return spec.listen.kind === 'tcp' || markOf(spec.listen.file)?.inode === file?.inode;
  }

  /** Takes on other settings for the same address, and keeps the clients that are waiting. */
  amend(spec: SocketSpec): void {
    const before = this.note.spec;
    try {
      if (spec.listen.kind === 'unix' && !isSame(spec.listen, before.listen)) changeAccess(spec.listen);
      if (spec.backlog !== before.backlog) this.descriptor.listen(spec.backlog ?? DEFAULT_BACKLOG);
    } catch (error) {
      throw refusal(spec, error);
    }
    if (!isSame(spec, before)) this.note = { ...this.note, spec };
  }
}

export function removeFileOf({ spec: { listen }, file }: SocketNote, isOpen: boolean): void {
  if (listen.kind === 'unix' && file) removeIfOurs(listen.file, file, isOpen);
}

async function listenOn({ listen, backlog = DEFAULT_BACKLOG }: SocketSpec): Promise<Descriptor> {
  if (listen.kind === 'unix') {
    await prepareFor(listen.file);
    return listenAt(listen, backlog);
  }
  // Of a name's two kinds of address, clients mostly try IPv4.
  const addresses = listen.host === '' ? [] : await lookup(listen.host, { all: true });
  const [first] = addresses.sort((one, other) => one.family - other.family);
  const descriptor = bindPort(first?.address ?? listen.host, listen.port);
  try {
    descriptor.listen(backlog);
    return descriptor;
  } catch (error) {
    descriptor.close();
    throw error;
  }
}

function refusal({ listen }: SocketSpec, error: unknown): Error {
  const reason = codeOf(error) === 'EADDRINUSE' ? new Error(ADDRESS_IN_USE) : error;
  return explained(`cannot listen on ${describeEndpoint(listen)}`, reason);
}
