import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { waitAtMost } from './clock';
import { spawnWithoutInherited } from './descriptors';
import { addHelper } from './processes/helper-pids';
import { attempt } from '../util/attempt';

const EXIT_TIMEOUT_MS = 1000;

// A line on stdin dismisses the shell, while end of file makes it the keeper. Paths travel in the environment, so that
// no service's `pattern` finds them in a command line.
const SCRIPT = 'trap "" HUP INT USR1 USR2; read -r dismissal || exec "$KEEPER_NODE" "$KEEPER_SCRIPT"';

/** A shell that holds FIFOs or sockets open, since these lose their contents at their last close. It becomes a keeper. */
export class FdHolder {
  private readonly gone: Promise<void>;

  private constructor(
    private readonly stdin: Socket,
    private onLost?: () => void,
  ) {
    this.gone = new Promise((resolve) => stdin.once('close', () => resolve(this.onLost?.())));
    stdin.on('error', () => undefined);
    stdin.resume().unref();
  }

  /** The keeper gets the descriptors from 3 up, and the settings from `becomeKeeper`. */
  static spawn(
    descriptors: readonly number[],
    keeperScript: string,
    settings: object,
    onLost: () => void,
  ): FdHolder | undefined {
    const { PATH, TZ, LD_LIBRARY_PATH } = process.env;
    const keeper = {
      KEEPER_NODE: process.execPath,
      KEEPER_SCRIPT: keeperScript,
      KEEPER_SETTINGS: JSON.stringify(settings),
    };
    const options = { detached: true, cwd: '/', env: { PATH, TZ, LD_LIBRARY_PATH, ...keeper } };
    return attempt(() => {
      // The keeper may live for years, and would inherit the flock(2) lock of a cron job that runs us under `flock`.
      const shell = spawnWithoutInherited(['pipe', 'ignore', 'ignore', ...descriptors], (stdio) =>
        spawn('/bin/sh', ['-c', SCRIPT], { ...options, stdio }),
      );
      shell.on('error', () => undefined).unref();
      addHelper(shell);
      return shell.pid === undefined ? undefined : new FdHolder(shell.stdin as Socket, onLost);
    });
  }

  /** Ends the shell without starting a keeper. */
  dismiss(): Promise<void> {
    this.onLost = undefined;
    this.stdin.write('\n');
    return waitAtMost(EXIT_TIMEOUT_MS, this.gone);
  }

  handOver(): void {
    this.onLost = undefined;
    this.stdin.destroy();
  }
}

/** A keeper calls this first. It returns the settings that its fd holder was given. */
export function becomeKeeper(): unknown {
  // By default SIGUSR1 would open Node's inspector.
  for (const signal of ['SIGUSR1', 'SIGUSR2', 'SIGHUP', 'SIGINT']) process.on(signal, () => undefined);
  process.title = 'simplevisor-keeper';
  return JSON.parse(process.env.KEEPER_SETTINGS ?? '');
}
