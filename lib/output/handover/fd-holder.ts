import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { waitAtMost } from '../../host/clock';
import { spawnWithoutInherited } from '../../host/descriptors';
import { addHelper } from '../../host/processes/helper-pids';
import { attempt } from '../../util/attempt';

export interface KeeperSettings {
  readonly pipeDirectory: string;
  readonly logDirectory: string;
  readonly timesDirectory?: string;
  /** The process that the keeper takes over from. */
  readonly ownerPid: number;
  /** These stay out of the keeper's real environment, which is searched for a service's descendants. */
  readonly env: Readonly<Record<string, string | undefined>>;
}

type HolderOptions = Omit<KeeperSettings, 'ownerPid' | 'env'> & { readonly keeperScript: string };

const EXIT_TIMEOUT_MS = 1000;

// A line on stdin dismisses the shell, while end of file makes it the keeper. Paths travel in the environment, so that
// no service's `pattern` finds them in a command line.
const SCRIPT = 'trap "" HUP INT USR1 USR2; read -r dismissal || exec "$KEEPER_NODE" "$KEEPER_SCRIPT"';

/** A shell that holds the FIFOs open, since a FIFO loses its contents at its last close. It becomes the keeper. */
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

  static spawn(
    descriptors: readonly number[],
    { keeperScript, pipeDirectory, logDirectory, timesDirectory }: HolderOptions,
    onLost: () => void,
  ): FdHolder | undefined {
    const { PATH, TZ, LD_LIBRARY_PATH, SIMPLEVISOR_HOST, SIMPLEVISOR_SYSLOG_SOCKET } = process.env;
    const env = { SIMPLEVISOR_HOST, SIMPLEVISOR_SYSLOG_SOCKET };
    const settings: KeeperSettings = { pipeDirectory, logDirectory, timesDirectory, ownerPid: process.pid, env };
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
