import { spawn } from 'node:child_process';
import { fstatSync } from 'node:fs';
import type { Socket } from 'node:net';
import { isatty } from 'node:tty';
import { type Libc, loadLibc } from '../../host/linux/libc';
import { SYSTEM_PATH } from '../../model/defaults';
import { attempt } from '../../util/attempt';

const STDOUT = 1;
const POLL_MS = 500;
const POLLERR = 0x08;
const POLLHUP = 0x10;

// GNU tail dies of PIPE once its output has no reader, even with nothing to write. The job beside it ends them both
// when our end of stdin closes, however we die. Node would make the pipe blocking if we passed it as their stdout.
const TAIL_SCRIPT = 'exec 4<&0; { read -r line <&4; kill 0; } 3>&- & exec tail -f /dev/null >&3';

/** Calls back when nobody reads our stdout any longer, without writing a byte to it. A short command pays nothing. */
export function whenReaderIsLost(callback: () => void): void {
  const poll = (look: () => unknown): void => void setInterval(look, POLL_MS).unref();
  if (isatty(STDOUT)) {
    const look = (): unknown => isatty(STDOUT) || callback();
    // A prompt meets the hang-up first, as an error that would otherwise go uncaught.
    if (isatty(0)) process.stdin.on('error', look);
    return poll(look);
  }
  const stats = fstatSync(STDOUT);
  // Even an empty write fails on a socket whose peer has gone. On a pipe it does not (write(2)).
  if (stats.isSocket())
    return poll(() => process.stdout.writableLength > 0 || process.stdout.write('', (error) => error && callback()));
  if (!stats.isFIFO()) return;
  setTimeout(() => {
    const libc = loadLibc();
    if (!libc) return void attempt(() => watchThroughTail(callback));
    const isBroken = brokenPipeTest(libc);
    poll(() => isBroken() && callback());
  }, POLL_MS).unref();
}

/** poll(2) reports a pipe that has no reader, whichever events are asked for. */
function brokenPipeTest(libc: Libc): () => boolean {
  const poll = libc.bind<(entries: Int32Array, count: number, timeout: number) => number>(
    'int poll(void *, unsigned long, int)',
  );
  const entry = Int32Array.of(STDOUT, 0);
  const returnedEvents = new Int16Array(entry.buffer, 6, 1);
  return () => poll(entry, 1, 0) > 0 && (Number(returnedEvents[0]) & (POLLERR | POLLHUP)) !== 0;
}

/** Node cannot poll a pipe that it only writes to. With another `tail`, we learn of the loss at our next write. */
function watchThroughTail(callback: () => void): void {
  const tail = spawn('/bin/sh', ['-c', TAIL_SCRIPT], {
    stdio: ['pipe', 'ignore', 'ignore', STDOUT],
    detached: true,
    cwd: '/',
    env: { PATH: SYSTEM_PATH },
  });
  tail.on('error', () => undefined).unref();
  tail.on('exit', (_code, signal) => signal === 'SIGPIPE' && callback());
  (tail.stdin as Socket).unref();
}
