import { closeSync, rmSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { codeOf } from '../../util/errors';
import { type Libc, systemError } from '../linux/libc';
import type { SocketDescriptor } from './socket-descriptor';

// Stream sockets through the C library. The numbers are Linux's, on x86-64 and arm64 alike.

const AF_UNIX = 1;
const AF_INET = 2;
const AF_INET6 = 10;
const SOCK_STREAM_CLOEXEC = 0x80001;
const SO_REUSEADDR = [1, 2] as const;
const IPV6_V6ONLY = [41, 26] as const;
const F_SETFL = 4;

type Call = (...args: (number | string | Buffer)[]) => number;

/** As in Node, every interface means both IPv6 and IPv4 where the system has both. */
export function bindPortByLibc(libc: Libc, address: string, port: number): SocketDescriptor {
  if (address !== '') return bound(libc, inetAddress(libc, address, port));
  try {
    return bound(libc, inetAddress(libc, '::', port));
  } catch (error) {
    if (codeOf(error) === 'EADDRINUSE') throw error;
    return bound(libc, inetAddress(libc, '0.0.0.0', port));
  }
}

export function bindFileByLibc(libc: Libc, file: string): SocketDescriptor {
  const socket = bound(libc, Buffer.concat([Buffer.of(AF_UNIX, 0), Buffer.from(`${file}\0`)]));
  const close = (): void => {
    socket.close();
    rmSync(file, { force: true });
  };
  return { ...socket, close };
}

/** Takes over a descriptor of ours. */
export function socketByLibc(libc: Libc, number: number): SocketDescriptor {
  return {
    number,
    listen: (backlog) => void checked(libc, libc.bind<Call>('int listen(int, int)')(number, backlog)),
    makeBlocking: () => void libc.bind<Call>('int fcntl(int, int, long)')(number, F_SETFL, 0),
    close: () => closeSync(number),
  };
}

function bound(libc: Libc, address: Buffer): SocketDescriptor {
  const family = address.readUInt16LE(0);
  const number = checked(libc, libc.bind<Call>('int socket(int, int, int)')(family, SOCK_STREAM_CLOEXEC, 0));
  const setsockopt = libc.bind<Call>('int setsockopt(int, int, int, void *, unsigned int)');
  const set = (option: readonly number[], value: number): number =>
    checked(libc, setsockopt(number, ...option, Buffer.of(value, 0, 0, 0), 4));
  try {
    if (family !== AF_UNIX) set(SO_REUSEADDR, 1);
    if (family === AF_INET6) set(IPV6_V6ONLY, 0);
    checked(libc, libc.bind<Call>('int bind(int, void *, unsigned int)')(number, address, address.length));
  } catch (error) {
    closeSync(number);
    throw error;
  }
  return socketByLibc(libc, number);
}

/** A `sockaddr_in` (ip(7)) or a `sockaddr_in6` (ipv6(7)). */
function inetAddress(libc: Libc, address: string, port: number): Buffer {
  const [host = '', zone] = address.split('%');
  const [family, length, offset] = isIPv6(address) ? [AF_INET6, 28, 8] : [AF_INET, 16, 4];
  const bytes = Buffer.alloc(length);
  bytes.writeUInt16LE(family, 0);
  bytes.writeUInt16BE(port, 2);
  if (libc.bind<Call>('int inet_pton(int, const char *, void *)')(family, host, bytes.subarray(offset)) !== 1)
    throw new Error(`${address} is no IP address`);
  if (zone) bytes.writeUInt32LE(Number(zone) || libc.bind<Call>('unsigned int if_nametoindex(const char *)')(zone), 24);
  return bytes;
}

function checked(libc: Libc, result: number): number {
  if (result < 0) throw systemError(libc.errno());
  return result;
}
