import { existsSync } from 'node:fs';
import { acquireLock, type LockHolder, lockHolder } from '../host';
import type { Role } from '../model/role';
import { type StatePaths, prepareStoreDir } from './paths';

/** Someone else has the lock. */
export interface LockBusy {
  readonly holder: LockHolder | undefined;
}

export class StoreLock {
  static take(paths: StatePaths, role: Role): StoreLock | LockBusy {
    const lock = acquireLock(paths.lock, role);
    return 'holder' in lock ? lock : new StoreLock(paths, role, lock);
  }

  private constructor(
    private readonly paths: StatePaths,
    private readonly role: Role,
    private lock: { release(): void },
  ) {}

  /** Takes the lock again if its file was deleted. Returns false when another daemon got there first. */
  renew(): boolean {
    if (!existsSync(this.paths.lock) && prepareStoreDir(this.paths) === undefined) {
      const again = acquireLock(this.paths.lock, this.role);
      if (!('holder' in again)) {
        this.lock.release();
        this.lock = again;
      }
    }
    const holder = lockHolder(this.paths.lock);
    return holder?.role !== 'daemon' || holder.process.pid === process.pid;
  }

  release(): void {
    this.lock.release();
  }
}
