import { existsSync } from 'node:fs';
import { acquireLock, type LockHolder, lockHolder } from '../host';
import { type StatePaths, prepareStoreDir } from './paths';
import type { Role } from '../model/role';

/** Someone else has the lock. */
export interface LockBusy {
  readonly holder: LockHolder | undefined;
}

/** Our hold on a store's lock. */
export class StoreLock {
  static take(places: StatePaths, role: Role): StoreLock | LockBusy {
    const lock = acquireLock(places.lock, role);
    return 'holder' in lock ? lock : new StoreLock(places, role, lock);
  }

  private constructor(
    private readonly places: StatePaths,
    private readonly role: Role,
    private lock: { release(): void },
  ) {}

  /** Takes the lock again if its file was deleted. Returns false when another daemon got there first. */
  renew(): boolean {
    if (!existsSync(this.places.lock) && prepareStoreDir(this.places) === undefined) {
      const again = acquireLock(this.places.lock, this.role);
      if (!('holder' in again)) {
        this.lock.release();
        this.lock = again;
      }
    }
    const holder = lockHolder(this.places.lock);
    return holder?.role !== 'daemon' || holder.process.pid === process.pid;
  }

  release(): void {
    this.lock.release();
  }
}
