import { readSync } from 'node:fs';
import { constants } from 'node:os';
import type { Libc } from '../../host/linux/libc';

/** The most that an ordinary user may make a pipe hold. */
export const LARGE_PIPE = 1024 * 1024;

const SPLICE_F_NONBLOCK = 2;
const O_CLOEXEC = 0x80000;
const F_SETPIPE_SZ = 1031;
const POLLHUP = 0x10;

/** Linux's calls that move or copy bytes between pipes inside the kernel. None of them blocks. */
export interface PipeCalls {
  /** A pipe's contents, left in it. Undefined once it is empty and has no writer. */
  peek(pipe: number): Buffer | undefined;
  /** Says how many bytes moved. A kill never finds a byte in both places, or in neither. */
  move(from: number, to: number, count: number): number;
  /** As far as the user's allowance goes. */
  enlarge(pipe: number): void;
  hasWriters(pipe: number): boolean;
}

type Call = (...args: (number | ArrayBufferView | null)[]) => number;

let calls: PipeCalls | undefined;

export function pipeCalls(libc: Libc): PipeCalls {
  return (calls ??= bindCalls(libc));
}

function bindCalls(libc: Libc): PipeCalls {
  const bind = libc.bind.bind(libc)<Call>;
  const tee = persistent(libc, bind('long tee(int, int, size_t, unsigned int)'));
  const splice = persistent(libc, bind('long splice(int, void *, int, void *, size_t, unsigned int)'));
  const fcntl = bind('int fcntl(int, int, long)');
  const poll = bind('int poll(void *, unsigned long, int)');
  const enlarge = (pipe: number): void => void fcntl(pipe, F_SETPIPE_SZ, LARGE_PIPE);

  const ends = new Int32Array(2);
  if (bind('int pipe2(void *, int)')(ends, O_CLOEXEC) < 0) throw new Error('too many open files');
  const [copyOut = -1, copyIn = -1] = ends;
  enlarge(copyIn);
  const buffer = Buffer.allocUnsafeSlow(LARGE_PIPE);

  return {
    peek(pipe) {
      const count = tee(pipe, copyIn, buffer.length, SPLICE_F_NONBLOCK);
      if (count === 0) return undefined;
      if (count < 0 && libc.errno() !== constants.errno.EAGAIN) throw new Error(`tee failed: errno ${libc.errno()}`);
      let read = 0;
      while (read < count) read += readSync(copyOut, buffer, read, buffer.length - read, null);
      return buffer.subarray(0, read);
    },
    move: (from, to, count) => Math.max(0, splice(from, null, to, null, count, SPLICE_F_NONBLOCK)),
    enlarge,
    hasWriters(pipe) {
      const request = Int32Array.of(pipe, 0);
      poll(request, 1, 0);
      return ((new Int16Array(request.buffer)[3] ?? 0) & POLLHUP) === 0;
    },
  };
}

/** These two look for a signal even when they would not wait, and not every handler has a call restarted. */
function persistent(libc: Libc, call: Call): Call {
  return (...args) => {
    for (;;) {
      const result = call(...args);
      if (result >= 0 || libc.errno() !== constants.errno.EINTR) return result;
    }
  };
}
