import type { Exit } from '../../model/host';
import { exitOf } from '../processes/signals';
import type { Libc } from './libc';

// These system call numbers are the same on all of Node's architectures. Older C libraries have no wrappers.
const PIDFD_SEND_SIGNAL = 424;
const PIDFD_OPEN = 434;
const PIDFD_GETFD = 438;

// The ioctl and the layout of `struct pidfd_info` are from <linux/pidfd.h>.
const PIDFD_GET_INFO = 0xc040ff0b;
const PIDFD_INFO_EXIT = 8;
const INFO_BYTES = 64;
const EXIT_CODE_OFFSET = 60;

/** A pidfd names one process even if its pid is reused, and is readable once it has ended (pidfd_open(2)). */
interface Pidfd {
  readonly descriptor: number;
  signal(signal: number): void;
  /** Duplicates one of the process's descriptors into ours, with close-on-exec set (pidfd_getfd(2)). */
  copy(descriptor: number): number | undefined;
  /** The exit status of a process that has been reaped. It needs Linux 6.15. */
  exit(): Exit | undefined;
  close(): void;
}

let calls: Record<'syscall' | 'ioctl' | 'close', (...args: (number | Buffer)[]) => number> | undefined;

/** Undefined when the process has gone, descriptors have run out, or the kernel is older than 5.3. */
export function openPidfd(libc: Libc, pid: number): Pidfd | undefined {
  const { syscall, ioctl, close } = (calls ??= {
    syscall: libc.bind('long syscall(long, long, long, long, long)'),
    ioctl: libc.bind('int ioctl(int, unsigned long, void *)'),
    close: libc.bind('int close(int)'),
  });
  const pidfd = syscall(PIDFD_OPEN, pid, 0, 0, 0);
  if (pidfd < 0) return undefined;
  return {
    descriptor: pidfd,
    signal: (signal) => void syscall(PIDFD_SEND_SIGNAL, pidfd, signal, 0, 0),
    copy(descriptor) {
      const copy = syscall(PIDFD_GETFD, pidfd, descriptor, 0, 0);
      return copy < 0 ? undefined : copy;
    },
    exit() {
      const info = new BigUint64Array(INFO_BYTES / 8).fill(BigInt(PIDFD_INFO_EXIT), 0, 1);
      if (ioctl(pidfd, PIDFD_GET_INFO, Buffer.from(info.buffer)) !== 0) return undefined;
      const [status = 0] = new Int32Array(info.buffer, EXIT_CODE_OFFSET);
      return Number(info[0]) & PIDFD_INFO_EXIT ? exitOf(status) : undefined;
    },
    close: () => void close(pidfd),
  };
}
