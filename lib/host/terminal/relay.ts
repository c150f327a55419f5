// A terminal hangs up when its master is closed, so the master cannot be ours. The relay holds it: a shell and two cats
// that live as long as one run has the terminal open. To the rest of us, that run writes to a FIFO like any other.
import { closeSync, constants, openSync } from 'node:fs';
import type { ChildStdio, FileOwner } from '../../model/capture';
import type { ProcessId, Terminal } from '../../model/host';
import { closeAfter, tolerating } from '../../util/file-io';
import { reasonOf } from '../../util/system-errors';
import type { HostContext } from '../context';
import { toolPath } from '../exec-sync';
import { newNonce } from '../processes/env-marker';
import { identifyOwn, isAlive } from '../processes/identity';
import type { Stdio } from '../system';
import { openPipe, openPty, setWindowSize, type WindowSize } from './pty';

// It has the master as 0, the output FIFO as 1, and the pipe of keys as 3 and 4. Reading the master fails once no
// process has the slave open. The cat of keys may then be stuck in a write, and ALRM to the relay's own group ends it.
// TERM is ignored, because one that is sent to everything must leave the service its terminal while it stops.
const SCRIPT = [
  'trap "" HUP INT QUIT TERM USR1 USR2; trap : ALRM',
  'exec 5>&0; cat <&3 >&5 4>&- & cat',
  'kill -s ALRM 0; wait',
].join('; ');
const KEYS_FD = 3;

export type RunStdio = ChildStdio & { readonly terminal?: Terminal };

/** Puts a new terminal between a run and its pipes. It closes `pipes` if it throws. */
export function throughTerminal(context: HostContext, pipes: ChildStdio, owner?: FileOwner): RunStdio {
  const opened: number[] = [];
  const close = (): void => {
    opened.splice(0).forEach((descriptor) => closeSync(descriptor));
    pipes.close();
  };
  try {
    const { master, slave, device } = openPty(owner);
    opened.push(master, slave);
    const keys = pipes.stdin === undefined ? openPipe() : [pipes.stdin];
    if (pipes.stdin === undefined) opened.push(...keys);
    const relay = spawnRelay(context, [master, pipes.stdout, 'ignore', ...keys]);
    // A stderr that has a destination of its own keeps its pipe.
    const stderr = pipes.stderr === pipes.stdout ? slave : pipes.stderr;
    return { stdin: slave, stdout: slave, stderr, fifos: pipes.fifos, terminal: { device, relay }, close };
  } catch (error) {
    close();
    throw error;
  }
}

/** Returns a descriptor whose bytes are typed on the terminal, unless that has gone. Only our own user may open it. */
export function openKeys({ relay }: Terminal): number | undefined {
  return openWhileAlive(relay, `/proc/${relay.pid}/fd/${KEYS_FD}`);
}

export function resizeTerminal({ relay, device }: Terminal, size: WindowSize): void {
  const slave = openWhileAlive(relay, device);
  if (slave !== undefined) closeAfter(slave, () => setWindowSize(slave, size));
}

function spawnRelay({ system, markerName }: HostContext, stdio: Stdio): ProcessId {
  // A marker with a key of its own keeps the relay out of the run's family, though it writes to the run's pipe.
  const env = { PATH: toolPath(), [markerName]: `relay:${newNonce()}` };
  const argv = ['/bin/sh', '-c', SCRIPT, 'simplevisor-terminal'];
  const outcome: { pid?: number; error?: unknown } = {};
  system.spawn({ file: '/bin/sh', argv, directory: '/', env, stdio }).subscribe({
    next: ({ pid }) => (outcome.pid = pid),
    error: (error: unknown) => (outcome.error = error),
  });
  if (outcome.pid !== undefined) return identifyOwn(outcome.pid);
  throw new Error(
    `cannot give it a terminal: cannot run /bin/sh${outcome.error ? `: ${reasonOf(outcome.error)}` : ''}`,
  );
}

/** A pid and a terminal's number are both reused once the relay has gone. */
function openWhileAlive(relay: ProcessId, file: string): number | undefined {
  if (!isAlive(relay)) return undefined;
  const flags = constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY;
  const descriptor = tolerating(['ENOENT', 'ENXIO', 'EIO'], () => openSync(file, flags));
  if (descriptor === undefined || isAlive(relay)) return descriptor;
  closeSync(descriptor);
  return undefined;
}
