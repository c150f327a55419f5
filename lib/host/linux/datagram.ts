// Unix datagram sockets, which Node lacks. The structures are those of unix(7), recvmsg(2) and cmsg(3).
import { closeSync } from 'node:fs';
import { type FdWatch, type Libc, systemError } from './libc';

const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const SOCK_CLOEXEC = 0x80000;
const SOL_SOCKET = 1;
const SO_PASSCRED = 16;
const SCM_RIGHTS = 1;
const SCM_CREDENTIALS = 2;
const MSG_TRUNC = 0x20;
const MSG_DONTWAIT = 0x40;
const MSG_CMSG_CLOEXEC = 0x40000000;
const SHUT_RD = 0;

/** The size of a pointer, and of each field of `struct msghdr` with its padding. */
const WORD_BYTES = process.arch.includes('64') ? 8 : 4;
/** A `struct msghdr` has seven fields, and its one `struct iovec` has two. */
const HEADER_BYTES = 9 * WORD_BYTES;
const CONTROL_HEADER_BYTES = WORD_BYTES + 8;
const ADDRESS_BYTES = 110;
const MAX_DATAGRAM_BYTES = 4096;
const MAX_CONTROL_BYTES = 2048;
/** The kernel's limit for one datagram. */
export const MAX_PASSED_DESCRIPTORS = 253;

export interface Datagram {
  /** It is empty for a datagram that was too long. */
  readonly text: string;
  /** The kernel vouches for these. The pid is 0 for a process outside our pid namespace. */
  readonly sender?: { readonly pid: number; readonly uid: number };
  /** The receiver must close them. */
  readonly descriptors: readonly number[];
}

type Call = (...args: (number | Buffer)[]) => number;
let calls: Record<'socket' | 'bind' | 'setsockopt' | 'getsockname' | 'shutdown' | 'sendmsg' | 'recvmsg', Call>;

/** No call blocks. An address that begins with @ is abstract, and any other is a path. */
export class DatagramSocket {
  readonly descriptor: number;
  private watch?: FdWatch;

  /** Opens a new socket, unless it is given one. */
  constructor(
    private readonly libc: Libc,
    descriptor?: number,
  ) {
    calls ??= {
      socket: libc.bind('int socket(int, int, int)'),
      bind: libc.bind('int bind(int, const void *, unsigned int)'),
      setsockopt: libc.bind('int setsockopt(int, int, int, const void *, unsigned int)'),
      getsockname: libc.bind('int getsockname(int, void *, void *)'),
      shutdown: libc.bind('int shutdown(int, int)'),
      sendmsg: libc.bind('long sendmsg(int, const void *, int)'),
      recvmsg: libc.bind('long recvmsg(int, void *, int)'),
    };
    this.descriptor = descriptor ?? this.check(calls.socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  }

  /** A socket that receives at this address, and learns who each sender is. */
  static boundTo(libc: Libc, address: string): DatagramSocket {
    const socket = new DatagramSocket(libc);
    const name = encodeAddress(address);
    try {
      socket.check(calls.setsockopt(socket.descriptor, SOL_SOCKET, SO_PASSCRED, integers([1]), 4));
      socket.check(calls.bind(socket.descriptor, name, name.length));
      return socket;
    } catch (error) {
      socket.close();
      throw error;
    }
  }

  get address(): string {
    const [name, length] = [Buffer.alloc(ADDRESS_BYTES), integers([ADDRESS_BYTES])];
    this.check(calls.getsockname(this.descriptor, name, length));
    return name.toString('utf8', 2, length.readInt32LE()).replace(/^\0/, '@');
  }

  /** Throws an error with a `code`, which is EAGAIN while the receiver's queue is full. */
  send(address: string, text: string, descriptors: readonly number[] = []): void {
    const control = descriptors.length > 0 ? encodeRights(descriptors) : Buffer.alloc(0);
    const message = newMessage(this.libc, control, Buffer.from(text), encodeAddress(address));
    this.check(calls.sendmsg(this.descriptor, message, MSG_DONTWAIT));
  }

  /** Undefined when nothing waits. */
  receive(): Datagram | undefined {
    const message = newMessage(this.libc, Buffer.alloc(MAX_CONTROL_BYTES), Buffer.alloc(MAX_DATAGRAM_BYTES));
    const length = calls.recvmsg(this.descriptor, message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
    if (length < 0) return undefined;
    const [controlBytes, flags] = [message.readInt32LE(5 * WORD_BYTES), message.readInt32LE(6 * WORD_BYTES)];
    const [control, bytes] = [message.subarray(HEADER_BYTES), message.subarray(HEADER_BYTES + MAX_CONTROL_BYTES)];
    const text = flags & MSG_TRUNC ? '' : bytes.toString('utf8', 0, length);
    return { text, ...decodeControl(control.subarray(0, controlBytes)) };
  }

  /** This does not keep the event loop alive. */
  whenReadable(callback: () => void): void {
    this.watch = this.libc.whenReadable(this.descriptor, callback);
    this.watch.unref();
  }

  /** Senders get an error from now on, even while another process holds the socket. */
  refuseSenders(): void {
    calls.shutdown(this.descriptor, SHUT_RD);
  }

  close(): void {
    this.watch?.close();
    closeSync(this.descriptor);
  }

  private check(result: number): number {
    if (result < 0) throw systemError(this.libc.errno());
    return result;
  }
}

/** A `struct msghdr`, followed by copies of all that it points to, so that nothing can be freed before the call. */
function newMessage(libc: Libc, control: Buffer, bytes: Buffer, name: Buffer = Buffer.alloc(0)): Buffer {
  const message = Buffer.concat([Buffer.alloc(HEADER_BYTES), control, bytes, name]);
  const at = (offset: number): bigint => libc.addressOf(message) + BigInt(offset);
  const [bytesOffset, nameOffset] = [HEADER_BYTES + control.length, message.length - name.length];
  const header = [at(nameOffset), name.length, at(7 * WORD_BYTES), 1, at(HEADER_BYTES), control.length, 0];
  [...header, at(bytesOffset), bytes.length].forEach((word, index) => {
    if (WORD_BYTES === 8) message.writeBigUInt64LE(BigInt(word), index * WORD_BYTES);
    else message.writeUInt32LE(Number(word), index * WORD_BYTES);
  });
  return message;
}

function integers(values: readonly number[]): Buffer {
  return Buffer.from(Int32Array.from(values).buffer);
}

function encodeAddress(address: string): Buffer {
  return Buffer.concat([Buffer.of(AF_UNIX, 0), Buffer.from(address.replace(/^@/, '\0'))]);
}

function encodeRights(descriptors: readonly number[]): Buffer {
  const control = Buffer.concat([Buffer.alloc(WORD_BYTES), integers([SOL_SOCKET, SCM_RIGHTS, ...descriptors])]);
  control.writeInt32LE(control.length);
  return Buffer.concat([control], padded(control.length));
}

function decodeControl(control: Buffer): Omit<Datagram, 'text'> {
  if (control.length < CONTROL_HEADER_BYTES) return { descriptors: [] };
  const [length, type] = [control.readInt32LE(), control.readInt32LE(WORD_BYTES + 4)];
  const values = Array.from({ length: (length - CONTROL_HEADER_BYTES) / 4 }, (_, index) =>
    control.readUInt32LE(CONTROL_HEADER_BYTES + 4 * index),
  );
  const rest = decodeControl(control.subarray(padded(length)));
  const [pid = 0, uid = -1] = values;
  if (type === SCM_CREDENTIALS) return { ...rest, sender: { pid, uid } };
  return type === SCM_RIGHTS ? { ...rest, descriptors: values } : rest;
}

function padded(length: number): number {
  return Math.ceil(length / WORD_BYTES) * WORD_BYTES;
}
