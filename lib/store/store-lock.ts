import { existsSync } from 'node:fs';
import { acquireLock, identify, type LockHolder, lockHolder } from '../host';
import type { Role } from '../model/role';
import { type StatePaths, prepareStoreDir } from './paths';
import { register, type Registration } from './registry';

/** Someone else has the lock. */
export interface LockBusy {
  readonly holder: LockHolder | undefined;
}

/** The right to write one store, and that tree's entry in the registry. */
export class StoreLock {
  private registration?: Registration;

  static take(paths: StatePaths, role: Role): StoreLock | LockBusy {
    const lock = acquireLock(paths.lock, role);
    return 'holder' in lock ? lock : new StoreLock(paths, role, lock);
  }

  private constructor(
    private readonly paths: StatePaths,
    private readonly role: Role,
    private lock: { release(): void },
  ) {}

  /** Records the tree in the registry, with the config that is in force. */
  register(registration: Omit<Registration, 'daemon'>): void {
    const daemon = this.role === 'daemon' ? identify(process.pid) : undefined;
    register(this.paths, { ...registration, daemon });
    this.registration = { ...this.registration, ...registration, daemon, isFresh: false };
  }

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
    const isOurs = holder?.process.pid === process.pid;
    if (isOurs && this.registration) register(this.paths, this.registration);
    else if (holder?.role === 'daemon') this.registration = undefined;
    return isOurs || holder?.role !== 'daemon';
  }

  release(): void {
    // A library's program outlives its daemon, and must not pass for one that has lost its lock.
    if (this.registration?.daemon) register(this.paths, { ...this.registration, daemon: undefined });
    this.lock.release();
  }
}
