import { closeSync, fstatSync, readdirSync, readlinkSync } from 'node:fs';
import { attempt } from '../../util/attempt';
import { loadLibc } from '../linux/libc';
import { pidfds } from '../linux/pidfd';
import { type SocketDescriptor, throughLibc } from './descriptor';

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
  const calls = pidfds(libc);
  const pidfd = theirs === undefined ? undefined : calls.open(pid);
  if (pidfd === undefined) return undefined;
  const ours = calls.copy(pidfd, Number(theirs));
  calls.close(pidfd);
  if (ours === undefined) return undefined;
  // The pid or the descriptor's number may have been reused since we read /proc.
  if (inodeOf(ours) === inode) return throughLibc(libc, ours, () => closeSync(ours));
  closeSync(ours);
  return undefined;
}
