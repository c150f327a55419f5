import { existsSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { socketFile } from '../../api/socket-address';
import { RESTORE_SIGNAL } from '../../daemon/housekeeping';
import { type LockHolder, signalProcess, systemClock } from '../../host';
import type { StoreLocator } from '../../store/locator';
import { formatDuration } from '../../util/format';
import { complain } from '../render/terminal';

/** A daemon recreates a deleted socket within this time. */
const DAEMON_TIMEOUT_MS = 40_000;
const STUCK_AFTER_MS = 10 * 60_000;
const QUIET_WAIT_MS = 2000;
const RETRY_MS = 50;

const ROLES: Partial<Record<string, string>> = { daemon: 'the daemon', single: 'a run of "single"' };

/** Paces the retries while another process holds the lock, and throws once that process seems stuck. */
export class LockWait {
  private readonly began = systemClock.now();

  constructor(private silent = false) {}

  async pause(holder: LockHolder | undefined): Promise<void> {
    const now = systemClock.now();
    const who = holder
      ? `${ROLES[holder.role] ?? 'another command'} (pid ${holder.process.pid})`
      : 'a process that we cannot see';
    if (holder && isStuck(holder)) {
      throw new Error(`${who} has held the lock for ${formatDuration(now - holder.since)}; see what it is waiting for`);
    }
    if ((!holder || holder.role === 'daemon') && now - this.began > DAEMON_TIMEOUT_MS) {
      throw new Error(`${who} holds the lock, but does not answer on the socket`);
    }
    if (!this.silent && now - this.began > QUIET_WAIT_MS) {
      this.silent = true;
      complain([`waiting for ${who}, which holds the lock`]);
    }
    await delay(RETRY_MS);
  }
}

/** If the store's folder was deleted under a daemon, this has the daemon put its files back, and waits for that. */
export async function awaitLostLock(locator: StoreLocator): Promise<void> {
  const holder = locator.holderWithoutLock();
  if (holder?.role !== 'daemon') return;
  signalProcess(holder.process, RESTORE_SIGNAL);
  const lockWait = new LockWait();
  const isListening = (): boolean => existsSync(socketFile(locator.find().socket));
  while (locator.holderWithoutLock() ?? (locator.holder?.role === 'daemon' && !isListening()))
    await lockWait.pause(holder);
}

export function isStuck({ role, since }: LockHolder): boolean {
  return role !== 'daemon' && systemClock.now() - since > STUCK_AFTER_MS;
}
