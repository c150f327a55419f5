import { readSync } from 'node:fs';
import { constants } from 'node:os';
import type { Libc } from '../../host/linux/libc';
import { LARGE_PIPE_BYTES } from './pipe-sizes';

const SPLICE_F_NONBLOCK = 2;
const O_CLOEXEC = 0x80000;
const POLLHUP = 0x10;

/** Linux's calls that move or copy bytes between pipes inside the kernel. None of them blocks. */
export interface PipeCalls {
  /** `peek` copies through this pipe, and so sees no more than it holds. */
  readonly copyPipe: number;
  /** Copies a pipe's contents without consuming them, by tee(2). Returns undefined at end of file. */
  peek(pipe: number): Buffer | undefined;
  /** Moves bytes by splice(2), and returns how many. A kill never leaves a byte in both pipes, or in neither. */
  move(from: number, to: number, count: number): number;
  hasWriters(pipe: number): boolean;
}

type PipeSyscall = (...args: (number | ArrayBufferView | null)[]) => number;

let calls: PipeCalls | undefined;

export function pipeCalls(libc: Libc): PipeCalls {
  return (calls ??= bindCalls(libc));
}

function bindCalls(libc: Libc): PipeCalls {
  const bind = libc.bind.bind(libc)<PipeSyscall>;
  const tee = retryingOnEintr(libc, bind('long tee(int, int, size_t, unsigned int)'));
  const splice = retryingOnEintr(libc, bind('long splice(int, void *, int, void *, size_t, unsigned int)'));
  const poll = bind('int poll(void *, unsigned long, int)');

  const ends = new Int32Array(2);
  if (bind('int pipe2(void *, int)')(ends, O_CLOEXEC) < 0) throw new Error('too many open files');
  const [copyOut = -1, copyIn = -1] = ends;
  const buffer = Buffer.allocUnsafeSlow(LARGE_PIPE_BYTES);

  return {
    copyPipe: copyIn,
    peek(pipe) {
      const count = tee(pipe, copyIn, buffer.length, SPLICE_F_NONBLOCK);
      if (count === 0) return undefined;
      if (count < 0 && libc.errno() !== constants.errno.EAGAIN) throw new Error(`tee failed: errno ${libc.errno()}`);
      let read = 0;
      while (read < count) read += readSync(copyOut, buffer, read, buffer.length - read, null);
      return buffer.subarray(0, read);
    },
    move: (from, to, count) => Math.max(0, splice(from, null, to, null, count, SPLICE_F_NONBLOCK)),
    hasWriters(pipe) {
      // This is poll(2)'s `struct pollfd`, whose fourth 16-bit word is `revents`.
      const request = Int32Array.of(pipe, 0);
      poll(request, 1, 0);
      return ((new Int16Array(request.buffer)[3] ?? 0) & POLLHUP) === 0;
    },
  };
}

/** tee(2) and splice(2) can fail with EINTR even when non-blocking, and not every handler has SA_RESTART. */
function retryingOnEintr(libc: Libc, call: PipeSyscall): PipeSyscall {
  return (...args) => {
    for (;;) {
      const result = call(...args);
      if (result >= 0 || libc.errno() !== constants.errno.EINTR) return result;
    }
  };
}
