import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { blockUntil } from '../../host/clock';
import { acquireLock } from '../../host/lock';
import { signalProcess } from '../../host/processes/identity';
import { attempt } from '../../util/attempt';

/** The right to read a folder's FIFOs. Two readers would each get only some of the bytes. */
interface ReaderLock {
  release(): void;
}

export interface OwnerLock extends ReaderLock {
  /** No other reader had to make way. */
  readonly wasFree: boolean;
}

export const LOCK_FILE = 'lock';
/** On a full disk the lock cannot name its holder, but an empty file can still ask a keeper to go. */
const LEAVE_REQUEST_FILE = 'keeper-leave';
const KILL_AFTER_MS = 5000;
const LOCK_TIMEOUT_MS = 10_000;

/** Takes the lock for an owner, and tells a keeper that has it to exit. */
export function lockAsOwner(directory: string): OwnerLock {
  const request = join(directory, LEAVE_REQUEST_FILE);
  const began = performance.now();
  let wasFree = true;
  const lock = blockUntil(() => {
    const outcome = attempt(() => acquireLock(join(directory, LOCK_FILE), 'owner'));
    if (outcome && 'release' in outcome) return outcome;
    if (outcome) wasFree = false;
    const holder = outcome?.holder;
    if (holder?.role === 'keeper') {
      signalProcess(holder.process, performance.now() - began < KILL_AFTER_MS ? 'TERM' : 'KILL');
    } else {
      attempt(() => writeFileSync(request, ''));
    }
    // Services must start even where no lock can be made.
    return outcome ? undefined : { release: () => undefined };
  }, LOCK_TIMEOUT_MS);
  if (!lock) throw new Error(`another process keeps the pipes in ${directory}`);
  return { release: () => lock.release(), wasFree };
}

interface KeeperLock extends ReaderLock {
  /** Whether the folder has gone, or an owner that cannot signal the keeper is waiting. */
  shouldExit(): boolean;
}

/** Waits for the lock. Returns undefined when there are no FIFOs, or a new owner has taken them. */
export async function lockAsKeeper(find: () => string | undefined, ownerPid: number): Promise<KeeperLock | undefined> {
  for (const began = performance.now(); performance.now() - began < LOCK_TIMEOUT_MS; await delay(50)) {
    const directory = find();
    if (!directory) break;
    const outcome = attempt(() => acquireLock(join(directory, LOCK_FILE), 'keeper')) ?? { release: () => undefined };
    if ('release' in outcome) {
      const request = join(directory, LEAVE_REQUEST_FILE);
      attempt(() => rmSync(request));
      return { release: () => outcome.release(), shouldExit: () => existsSync(request) || !existsSync(directory) };
    }
    // Our own owner may still be dying, and another keeper may be on its way out.
    if (outcome.holder?.role === 'owner' && outcome.holder.process.pid !== ownerPid) break;
  }
  return undefined;
}
