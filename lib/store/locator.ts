import { existsSync } from 'node:fs';
import { isAlive, type LockHolder, lockHolder } from '../host';
import { holderOfDeletedLock } from '../host/lost-lock';
import { treesWithProcesses } from '../host/processes/marked-trees';
import type { Log } from '../model/log';
import { storedLogdir } from './format/stored-tree';
import { belongsToAnotherUser, isFallbackDirOurs, type StatePaths, statePathsFor, prepareStoreDir } from './paths';
import { type StoreReadResult, readStore } from './read';
import { registeredTree } from './registry';

/** Finds a tree's files, which are where the user wants them or else in the fallback folder under /tmp. */
export class StoreLocator {
  private readonly preferred: StatePaths;
  private readonly fallback: StatePaths;
  /** The path that the user gave, with its links. */
  readonly namedAs: string | undefined;
  private warned = false;

  /** `named` means that the user gave this path, and so is warned when it cannot be used. */
  constructor(
    store: string,
    private readonly named: boolean,
  ) {
    const paths = statePathsFor(store);
    this.namedAs = named ? store : undefined;
    this.preferred = paths.preferred;
    this.fallback = paths.fallback;
    if (belongsToAnotherUser(this.preferred)) {
      throw new Error(
        `the store ${this.store} belongs to another user; run this as that user, or give another --store`,
      );
    }
  }

  get store(): string {
    return this.preferred.store;
  }

  /** Where the files are now. It creates nothing. */
  find(): StatePaths {
    const inFallback = isFallbackDirOurs() && existsSync(this.fallback.journal) && !existsSync(this.preferred.journal);
    return this.occupied() ?? (inFallback ? this.fallback : this.preferred);
  }

  /** Picks the paths at which to take the lock, and creates their folder. */
  prepare(log: Log): StatePaths {
    // A lock that is already held decides, or a folder that turns writable would give the tree two locks.
    const occupied = this.occupied();
    if (occupied) return occupied;
    const problem = prepareStoreDir(this.preferred);
    if (problem === undefined) return this.preferred;
    if (prepareStoreDir(this.fallback) !== undefined)
      throw new Error(`cannot keep the store at ${this.store}: ${problem}; give a writable --store`);
    if (this.named && !this.warned)
      log('warning', `cannot keep the store at ${this.store}, so it is at ${this.fallback.store}: ${problem}`);
    this.warned = true;
    return this.fallback;
  }

  read(): StoreReadResult {
    return readStore(this.candidates().map(({ store }) => store));
  }

  /** Where default logs went when the tree last ran, or else where `logdir` or the store puts them. */
  logs(logdir?: string): string {
    const readResult = this.read();
    const stored = readResult.is === 'ours' ? storedLogdir(readResult.stored, process.env) : undefined;
    return stored ?? logdir ?? this.find().logs;
  }

  get holder(): LockHolder | undefined {
    return lockHolder(this.find().lock);
  }

  /** A process that still works on the tree, though its lock has been deleted from under it. */
  holderWithoutLock(): LockHolder | undefined {
    if (this.occupied()) return undefined;
    const registered = registeredTree(this.preferred);
    // The search takes a while, and is needed only where the registry cannot tell.
    if (!registered) return holderOfDeletedLock([this.preferred.lock, this.fallback.lock]);
    const { daemon } = registered;
    return daemon && isAlive(daemon) && !this.occupied() ? { role: 'daemon', process: daemon, since: 0 } : undefined;
  }

  /** Whether a tree has ever run here. */
  exists(): boolean {
    return this.candidates().some(({ store, lock }) => existsSync(store) || existsSync(lock));
  }

  /** Whether the tree has been started, and not stopped since. */
  isInUse(): boolean {
    if (this.holder) return true;
    const found = this.read();
    if (found.is === 'ours') return !found.stored.shutdown;
    if (found.is === 'damaged' || this.holderWithoutLock()) return true;
    // Its store has been deleted, and what `single` started may still run.
    return registeredTree(this.preferred) !== undefined && treesWithProcesses().has(this.preferred.treeId);
  }

  private occupied(): StatePaths | undefined {
    return this.candidates().find(({ lock }) => lockHolder(lock));
  }

  private candidates(): StatePaths[] {
    return isFallbackDirOurs() ? [this.preferred, this.fallback] : [this.preferred];
  }
}
