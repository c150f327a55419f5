import { existsSync } from 'node:fs';
import { acquireLock, type LockHolder, lockHolder } from '../host';
import { type Places, prepare } from '../store/places';
import type { Role } from './resume';

/** Someone else has the lock. */
export interface Busy {
  readonly holder: LockHolder | undefined;
}

/** Our hold on a store's lock. */
export class Tenure {
  static take(places: Places, role: Role): Tenure | Busy {
    const lock = acquireLock(places.lock, role);
    return 'holder' in lock ? lock : new Tenure(places, role, lock);
  }

  private constructor(
    private readonly places: Places,
    private readonly role: Role,
    private lock: { release(): void },
  ) {}

  /** Takes the lock again if its file was deleted. Returns false when another daemon got there first. */
  renew(): boolean {
    if (!existsSync(this.places.lock) && prepare(this.places) === undefined) {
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
