import { spawn } from 'node:child_process';
import { constants, fstatSync, openSync, writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { constants as os } from 'node:os';
import { tolerating } from '../../util/file-io';
import { type Libc, loadLibc } from '../../host/linux/libc';
import { attempt } from '../../util/attempt';

/** A way to write to our stdout or stderr that never blocks. */
export interface ConsoleChannel {
  /** Returns how many bytes were written, which is 0 while the reader is behind. Throws if it has gone. */
  write(bytes: Buffer): number;
  /** Ends a channel that buffers bytes, and resolves when they are written. */
  end?(): Promise<void>;
}

/** We cannot just set O_NONBLOCK, because our shell shares the open file description and its flags (fcntl(2)). */
export function channelTo(descriptor: number): ConsoleChannel {
  const stats = fstatSync(descriptor);
  if (stats.isFile()) return { write: (bytes) => writeSync(descriptor, bytes) };
  const libc = stats.isSocket() ? loadLibc() : undefined;
  return libc ? socketChannel(libc, descriptor) : (privateChannel(descriptor) ?? relayChannel(descriptor));
}

export function writeIfReady(descriptor: number, bytes: Buffer): number {
  return tolerating(['EAGAIN'], () => writeSync(descriptor, bytes)) ?? 0;
}

/** Reopening a pipe or terminal through /proc gives a new open file description, with flags of its own. */
function privateChannel(descriptor: number): ConsoleChannel | undefined {
  const flags = constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY;
  const own = attempt(() => openSync(`/proc/self/fd/${descriptor}`, flags));
  return own === undefined ? undefined : { write: (bytes) => writeIfReady(own, bytes) };
}

const MSG_DONTWAIT = 0x40;

function socketChannel(libc: Libc, descriptor: number): ConsoleChannel {
  const send = libc.bind<(socket: number, bytes: Buffer, length: number, flags: number) => number>(
    'long send(int, const void *, size_t, int)',
  );
  return {
    write(bytes) {
      const sent = send(descriptor, bytes, bytes.length, MSG_DONTWAIT);
      if (sent >= 0) return sent;
      if (libc.errno() === os.errno.EAGAIN) return 0;
      throw new Error('the reader has gone');
    },
  };
}

/** Lets `cat` do the blocking, because a blocked thread of Node's own would keep us from exiting. */
function relayChannel(descriptor: number): ConsoleChannel {
  const relay = spawn('/bin/cat', { stdio: ['pipe', descriptor, 'ignore'], detached: true, cwd: '/', env: {} });
  relay.on('error', () => undefined).unref();
  const input = relay.stdin as Socket;
  input.on('error', () => undefined).unref();
  const ended = new Promise<void>((resolve) => input.once('close', () => resolve()));
  input.resume();
  return {
    write(bytes) {
      if (!input.writable) throw new Error('the reader has gone');
      if (input.writableLength > 0) return 0;
      input.write(bytes);
      return bytes.length;
    },
    end() {
      input.end();
      return ended;
    },
  };
}
