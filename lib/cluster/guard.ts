import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { identify, isAlive, signalProcess } from '../host';
import { spawnWithoutInherited } from '../host/descriptors';
import { addHelper } from '../host/processes/helper-pids';
import { isProcessId } from '../host/processes/identity';
import type { RunDirectory } from '../host/runs/run-directory';
import type { ProcessId } from '../model/host';

export interface GuardSettings {
  readonly treeId: string;
  readonly runDirectory: string;
}

/** The daemon's handle on the guard process, which `guard-main.ts` is. */
export class Guard {
  private process?: ProcessId;
  private replacing?: Promise<void>;
  /** The replacement that waits for the one under way. */
  private queued?: Promise<void>;

  constructor(
    private readonly directory: RunDirectory,
    private readonly treeId: string,
  ) {
    const { process } = directory.read('guard');
    if (isProcessId(process)) this.process = process;
  }

  get isStarting(): boolean {
    return this.replacing !== undefined;
  }

  get isAlive(): boolean {
    return this.process !== undefined && isAlive(this.process);
  }

  /**
   * Resolves when a guard has read the claims as they are now. It is a new one, since the one before may have seen none,
   * and be on its way out. Claims that are made together share one, or the last would wait for a start of Node for each.
   */
  replace(): Promise<void> {
    if (this.queued) return this.queued;
    if (!this.replacing) return (this.replacing = this.start().finally(() => (this.replacing = undefined)));
    const next = (): Promise<void> => {
      this.queued = undefined;
      return this.replace();
    };
    return (this.queued = this.replacing.then(next, next));
  }

  private async start(): Promise<void> {
    const { PATH, LD_LIBRARY_PATH, SIMPLEVISOR_HOST } = process.env;
    const settings: GuardSettings = { treeId: this.treeId, runDirectory: this.directory.path };
    const env = { PATH, LD_LIBRARY_PATH, SIMPLEVISOR_HOST, GUARD_SETTINGS: JSON.stringify(settings) };
    const child = spawnWithoutInherited(['ignore', 'pipe', 'ignore'], (stdio) =>
      spawn(process.execPath, [join(__dirname, 'guard.js')], { detached: true, cwd: '/', env, stdio }),
    );
    addHelper(child);
    await new Promise((resolve, reject) => {
      child.on('error', reject).on('close', () => reject(new Error('the guard did not start')));
      child.stdout?.once('data', resolve);
    });
    child.stdout?.destroy();
    child.unref();
    const former = this.process;
    this.process = identify(child.pid ?? 0);
    this.directory.write('guard', { process: this.process });
    if (former) signalProcess(former, 'KILL');
  }
}
