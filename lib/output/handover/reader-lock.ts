import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { blockUntil } from '../../host/clock';
import { attempt } from '../../util/attempt';
import { signalProcess } from '../../host/processes/identity';
import { acquireLock } from '../../host/lock';
import { PATIENCE } from '../sinks/sink';

/** The right to read the FIFOs in a folder, which an owner and a keeper take by turns. */
export interface ReaderLock {
  release(): void;
}

export const LOCK = 'lock';
/** On a full disk the lock cannot name its holder, but an empty file can still ask a keeper to go. */
const REQUEST = 'keeper-leave';
const KILL_AFTER = 5 * PATIENCE;
const GIVE_UP_AFTER = 10 * PATIENCE;

/** For an owner, which sends the keeper away. */
export function takeTurn(directory: string): ReaderLock {
  const request = join(directory, REQUEST);
  const began = performance.now();
  const turn = blockUntil(() => {
    const outcome = attempt(() => acquireLock(join(directory, LOCK), 'owner'));
    if (outcome && 'release' in outcome) return outcome;
    const holder = outcome?.holder;
    if (holder?.role === 'keeper') {
      signalProcess(holder.process, performance.now() - began < KILL_AFTER ? 'TERM' : 'KILL');
    } else {
      attempt(() => writeFileSync(request, ''));
    }
    // Services must start even where no lock can be made.
    return outcome ? undefined : { release: () => undefined };
  }, GIVE_UP_AFTER);
  if (!turn) throw new Error(`another process keeps the pipes in ${directory}`);
  return turn;
}

interface KeeperTurn extends ReaderLock {
  /** Its folder has gone, or an owner that cannot signal it is waiting. */
  isOver(): boolean;
}

/** For a keeper. Undefined when there is nothing to keep, or someone else has it in hand. */
export async function awaitTurn(find: () => string | undefined, ownerPid: number): Promise<KeeperTurn | undefined> {
  for (const began = performance.now(); performance.now() - began < GIVE_UP_AFTER; await delay(50)) {
    const directory = find();
    if (!directory) break;
    const outcome = attempt(() => acquireLock(join(directory, LOCK), 'keeper')) ?? { release: () => undefined };
    if ('release' in outcome) {
      const request = join(directory, REQUEST);
      attempt(() => rmSync(request));
      return { release: () => outcome.release(), isOver: () => existsSync(request) || !existsSync(directory) };
    }
    // Our own owner may still be dying, and another keeper may be on its way out.
    if (outcome.holder?.role === 'owner' && outcome.holder.process.pid !== ownerPid) break;
  }
  return undefined;
}
