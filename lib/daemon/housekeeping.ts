import { copyFileSync, statSync, truncateSync } from 'node:fs';
import type { ControlServer } from '../api/server';
import { messageOf } from '../util/errors';
import type { Runtime } from '../runtime/runtime';
import { removePidfile, touchPidfile } from '../store/pidfile';

/** Init scripts call a pid file stuck when it is minutes old, whatever `interval` is. */
const ROUND = 30_000;
const LARGEST_CONSOLE = 50 * 1024 * 1024;

/** Keeps a daemon's files in order for years, through cleaners of /tmp and /run. */
export class Housekeeping {
  private readonly pidfile: string | undefined;
  private readonly failing = new Set<string>();
  private timer?: NodeJS.Timeout;

  /** `supplanted` is called when our lock was deleted and another daemon now has it. */
  constructor(
    private readonly runtime: Runtime,
    private readonly server: ControlServer,
    private readonly detached: boolean,
    private readonly supplanted: () => void,
  ) {
    this.pidfile = runtime.config.settings.pidfile;
  }

  async begin(): Promise<void> {
    await this.server.listen();
    await this.round();
    this.timer = setInterval(() => void this.round(), ROUND);
  }

  end(): void {
    clearInterval(this.timer);
    this.server.stopListening();
    void this.chore('remove the pid file', () => this.pidfile && removePidfile(this.pidfile));
  }

  private async round(): Promise<void> {
    await this.chore('renew the lock', async () => {
      if (this.runtime.lock.renew()) return this.server.listen();
      this.runtime.log(
        'critical',
        'our lock was deleted and another daemon has taken over; leaving the children to it',
      );
      this.supplanted();
    });
    await this.chore('write the pid file', () => this.pidfile && touchPidfile(this.pidfile));
    if (this.detached) await this.chore('rotate our own log', () => rotateInPlace(this.runtime.paths.console));
  }

  /** A chore that keeps failing is reported once. */
  private async chore(name: string, work: () => unknown): Promise<void> {
    try {
      await work();
      this.failing.delete(name);
    } catch (error) {
      if (!this.failing.has(name)) this.runtime.log('warning', `cannot ${name}: ${messageOf(error)}`);
      this.failing.add(name);
    }
  }
}

/** The file is our stdout, which cannot be reopened. Only we write to it, so nothing falls between the two steps. */
function rotateInPlace(file: string): void {
  if ((statSync(file, { throwIfNoEntry: false })?.size ?? 0) < LARGEST_CONSOLE) return;
  copyFileSync(file, `${file}.1`);
  truncateSync(file);
}
