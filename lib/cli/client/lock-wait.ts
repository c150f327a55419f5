import { setTimeout as delay } from 'node:timers/promises';
import { type LockHolder, systemClock } from '../../host';
import { formatDuration } from '../../util/format';
import { complain } from '../render/terminal';

/** A daemon makes its socket anew within this time, should it have been deleted. */
const DAEMON_PATIENCE = 40_000;
const STUCK_AFTER = 10 * 60_000;
const QUIET_WAIT = 2000;
const RETRY = 50;

const ROLES: Partial<Record<string, string>> = { daemon: 'the daemon', single: 'a run of "single"' };

/** The wait for whoever has the lock, which ends in an error when they seem stuck. */
export class Waiting {
  private readonly began = systemClock.now();

  constructor(private silent = false) {}

  async for(holder: LockHolder | undefined): Promise<void> {
    const now = systemClock.now();
    const who = holder
      ? `${ROLES[holder.role] ?? 'another command'} (pid ${holder.process.pid})`
      : 'a process that we cannot see';
    if (holder && isStuck(holder)) {
      throw new Error(`${who} has held the lock for ${formatDuration(now - holder.since)}; see what it is waiting for`);
    }
    if ((!holder || holder.role === 'daemon') && now - this.began > DAEMON_PATIENCE) {
      throw new Error(`${who} holds the lock, but does not answer on the socket`);
    }
    if (!this.silent && now - this.began > QUIET_WAIT) {
      this.silent = true;
      complain([`waiting for ${who}, which holds the lock`]);
    }
    await delay(RETRY);
  }
}

export function isStuck({ role, since }: LockHolder): boolean {
  return role !== 'daemon' && systemClock.now() - since > STUCK_AFTER;
}
