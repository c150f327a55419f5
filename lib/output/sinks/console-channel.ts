import { spawn } from 'node:child_process';
import { constants, fstatSync, openSync, writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import { constants as os } from 'node:os';
import { codeOf } from '../../util/errors';
import { attempt } from '../../util/attempt';
import type { Libc } from '../../host/linux/libc';
import { loadLibc } from '../../host/linux/libc';

/** A way to write to our stdout or stderr that never blocks. */
export interface Channel {
  /** How many bytes went, which is 0 while the reader is behind. Throws when none ever will. */
  write(bytes: Buffer): number;
  /** For a channel that holds bytes of its own: resolves when they are out, and ends it. */
  end?(): Promise<void>;
}

/** O_NONBLOCK on the descriptor itself would also hit the shell, and whoever else shares it. */
export function channelTo(descriptor: number): Channel {
  const stats = fstatSync(descriptor);
  if (stats.isFile()) return { write: (bytes) => writeSync(descriptor, bytes) };
  const libc = stats.isSocket() ? loadLibc() : undefined;
  return libc ? socketChannel(libc, descriptor) : (privateChannel(descriptor) ?? relayChannel(descriptor));
}

export function writeIfReady(descriptor: number, bytes: Buffer): number {
  try {
    return writeSync(descriptor, bytes);
  } catch (error) {
    if (codeOf(error) === 'EAGAIN') return 0;
    throw error;
  }
}

/** Opening a pipe or terminal anew through /proc gives a descriptor with flags of its own. */
function privateChannel(descriptor: number): Channel | undefined {
  const flags = constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY;
  const own = attempt(() => openSync(`/proc/self/fd/${descriptor}`, flags));
  return own === undefined ? undefined : { write: (bytes) => writeIfReady(own, bytes) };
}

export const MSG_DONTWAIT = 0x40;

function socketChannel(libc: Libc, descriptor: number): Channel {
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

/** Lets `cat` do the blocking. One of Node's own threads would keep us from exiting. */
function relayChannel(descriptor: number): Channel {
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
