import { closeSync, fstatSync, readdirSync, readlinkSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { attempt } from '../../util/attempt';
import { loadLibc } from '../linux/libc';
import { openPidfd } from '../linux/pidfd';
import { bindFileByLibc, bindPortByLibc, socketByLibc } from './libc-socket';
import { bindByNode } from './node-socket';
import type { SocketDescriptor } from './socket-descriptor';

/** An empty address means every interface. */
export function bindPort(address: string, port: number): SocketDescriptor {
  const libc = loadLibc();
  return libc ? bindPortByLibc(libc, address, port) : bindByNode(address, port, isIPv6(address) ? 6 : 4);
}

/** When the descriptor is closed, whatever file has this name by then is unlinked. */
export function bindFile(file: string): SocketDescriptor {
  const libc = loadLibc();
  return libc ? bindFileByLibc(libc, file) : bindByNode(file, -1, -1);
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
  if (inodeOf(ours) === inode) return socketByLibc(libc, ours);
  closeSync(ours);
  return undefined;
}
