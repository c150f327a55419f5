import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { atMost } from '../../host/clock';
import { hidingInherited } from '../../host/descriptors';
import { addHelper } from '../../host/processes/helper-pids';
import { PATIENCE } from '../sinks/sink';

export interface KeeperSettings {
  readonly pipeDirectory: string;
  readonly logDirectory: string;
  /** The owner that it stands in for. */
  readonly ownerPid: number;
  /** The keeper needs these, but must not show them to whoever searches environments for a service's family. */
  readonly env: Readonly<Record<string, string | undefined>>;
}

// Paths travel in the environment, so that no service's `pattern` finds them in a command line.
const SCRIPT = 'trap "" HUP INT USR1 USR2; read -r dismissal || exec "$KEEPER_NODE" "$KEEPER_SCRIPT"';

/** A shell that holds the FIFOs, so that their contents outlive us, and becomes the keeper when we go. */
export class FdHolder {
  private readonly gone: Promise<void>;
  private onLost?: () => void;

  private constructor(
    private readonly line: Socket,
    onLost: () => void,
  ) {
    this.onLost = onLost;
    this.gone = new Promise((resolve) => line.once('close', () => resolve(this.onLost?.())));
    line.on('error', () => undefined);
    line.resume().unref();
  }

  static post(
    descriptors: readonly number[],
    { keeperScript, pipeDirectory, logDirectory }: Record<'keeperScript' | 'pipeDirectory' | 'logDirectory', string>,
    onLost: () => void,
  ): FdHolder | undefined {
    const { PATH, TZ, LD_LIBRARY_PATH, SIMPLEVISOR_HOST, SIMPLEVISOR_SYSLOG_SOCKET } = process.env;
    const env = { SIMPLEVISOR_HOST, SIMPLEVISOR_SYSLOG_SOCKET };
    const settings: KeeperSettings = { pipeDirectory, logDirectory, ownerPid: process.pid, env };
    const keeper = {
      KEEPER_NODE: process.execPath,
      KEEPER_SCRIPT: keeperScript,
      KEEPER_SETTINGS: JSON.stringify(settings),
    };
    try {
      // The keeper may live for years, and must not hold the lock of a cron job that runs us under `flock`.
      const shell = hidingInherited(['pipe', 'ignore', 'ignore', ...descriptors], (stdio) =>
        spawn('/bin/sh', ['-c', SCRIPT], {
          stdio,
          detached: true,
          cwd: '/',
          env: { PATH, TZ, LD_LIBRARY_PATH, ...keeper },
        }),
      );
      shell.on('error', () => undefined).unref();
      addHelper(shell);
      return shell.pid === undefined ? undefined : new FdHolder(shell.stdin as Socket, onLost);
    } catch {
      return undefined;
    }
  }

  /** Ends it without a keeper. */
  dismiss(): Promise<void> {
    this.onLost = undefined;
    this.line.write('\n');
    return atMost(PATIENCE, this.gone);
  }

  handOver(): void {
    this.onLost = undefined;
    this.line.destroy();
  }
}
