import { copyFileSync, existsSync, statSync, truncateSync } from 'node:fs';
import type { ControlServer } from '../api/server';
import type { Runtime } from '../runtime/runtime';
import { removePidfile, touchPidfile } from '../store/pidfile';
import { messageOf } from '../util/errors';

/** Init scripts call a pid file stuck when it is minutes old, whatever `interval` is. */
const INTERVAL_MS = 30_000;
/** Asks a daemon to restore its files now. A process that does not expect it ignores it (signal(7)). */
export const RESTORE_SIGNAL = 'URG';
const MAX_CONSOLE_BYTES = 50 * 1024 * 1024;

/** Restores our files if they are deleted, as by a cleaner of /tmp, and rotates our own log. */
export class Housekeeping {
  private readonly pidfile: string | undefined;
  private readonly failing = new Set<string>();
  private timer?: NodeJS.Timeout;
  private rounds = Promise.resolve();
  private isOver = false;

  /** `onReplaced` is called when our lock was deleted and another daemon now has it. */
  constructor(
    private readonly runtime: Runtime,
    private readonly server: ControlServer,
    private readonly detached: boolean,
    private readonly onReplaced: () => void,
  ) {
    this.pidfile = runtime.config.settings.pidfile;
  }

  async begin(): Promise<void> {
    await this.server.listen();
    await this.refresh();
    this.timer = setInterval(() => void this.refresh(), INTERVAL_MS);
  }

  end(): void {
    this.isOver = true;
    clearInterval(this.timer);
    this.server.stopListening();
    void this.tryTo('remove the pid file', () => this.pidfile && removePidfile(this.pidfile));
  }

  /** Rounds run one at a time, or two could each make a socket. */
  refresh(): Promise<void> {
    return (this.rounds = this.rounds.then(() => (this.isOver ? undefined : this.restore())));
  }

  private async restore(): Promise<void> {
    const { lock, paths } = this.runtime;
    let isOurs = false;
    await this.tryTo('renew the lock', async () => {
      isOurs = lock.renew();
      if (isOurs) {
        if (!existsSync(paths.store)) this.runtime.rewriteStore();
        return this.server.listen();
      }
      this.runtime.log(
        'critical',
        'our lock was deleted and another daemon has taken over; leaving the children to it',
      );
      this.onReplaced();
    });
    if (!this.isOver)
      await this.tryTo(`write ${paths.changes}`, () => isOurs && this.runtime.reconfigurer.restoreChanges());
    await this.tryTo('write the pid file', () => this.pidfile && touchPidfile(this.pidfile));
    if (this.detached) await this.tryTo('rotate our own log', () => rotateInPlace(this.runtime.paths.console));
  }

  /** Work that keeps failing is reported once. */
  private async tryTo(name: string, work: () => unknown): Promise<void> {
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
  if ((statSync(file, { throwIfNoEntry: false })?.size ?? 0) < MAX_CONSOLE_BYTES) return;
  copyFileSync(file, `${file}.1`);
  truncateSync(file);
}
