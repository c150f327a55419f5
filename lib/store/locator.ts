import { existsSync } from 'node:fs';
import { type LockHolder, lockHolder } from '../host';
import type { Log } from '../model/log';
import { formerLogdir } from './stored-tree';
import { isForeign, isFallbackDirOurs, type StatePaths, statePathsFor, prepareStoreDir } from './paths';
import { type StoreReadResult, readStore } from './read';

/** Finds a tree's files, in the place that the user chose or in the refuge. */
export class StoreLocator {
  private readonly chosen: StatePaths;
  private readonly refuge: StatePaths;
  private warned = false;

  /** `named`: the user gave this path, and so is told when it cannot be used. */
  constructor(
    store: string,
    private readonly named: boolean,
  ) {
    ({ chosen: this.chosen, refuge: this.refuge } = statePathsFor(store));
    if (isForeign(this.chosen)) {
      throw new Error(
        `the store ${this.store} belongs to another user; run this as that user, or give another --store`,
      );
    }
  }

  get store(): string {
    return this.chosen.store;
  }

  /** Where the files are now. It creates nothing. */
  find(): StatePaths {
    const inRefuge = isFallbackDirOurs() && existsSync(this.refuge.journal) && !existsSync(this.chosen.journal);
    return this.occupied() ?? (inRefuge ? this.refuge : this.chosen);
  }

  /** Where to take the lock, made ready for it. */
  settle(log: Log): StatePaths {
    // Whoever runs already decides, or a folder that turns writable would give the tree two locks.
    const occupied = this.occupied();
    if (occupied) return occupied;
    const obstacle = prepareStoreDir(this.chosen);
    if (obstacle === undefined) return this.chosen;
    const worse = prepareStoreDir(this.refuge);
    if (worse !== undefined)
      throw new Error(`cannot keep the store at ${this.store}: ${obstacle}; give a writable --store`);
    if (this.named && !this.warned)
      log('warning', `cannot keep the store at ${this.store}, so it is at ${this.refuge.store}: ${obstacle}`);
    this.warned = true;
    return this.refuge;
  }

  read(): StoreReadResult {
    return readStore(this.candidates().map(({ store }) => store));
  }

  /** Where default logs went when the tree last ran, or else where `logdir` or the store puts them. */
  logs(logdir?: string): string {
    const reading = this.read();
    return (
      (reading.is === 'ours' ? formerLogdir(reading.stored, process.env) : undefined) ?? logdir ?? this.find().logs
    );
  }

  get holder(): LockHolder | undefined {
    return lockHolder(this.find().lock);
  }

  private occupied(): StatePaths | undefined {
    return this.candidates().find(({ lock }) => lockHolder(lock));
  }

  private candidates(): StatePaths[] {
    return isFallbackDirOurs() ? [this.chosen, this.refuge] : [this.chosen];
  }
}
