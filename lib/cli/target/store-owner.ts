import { accessSync, constants } from 'node:fs';
import { accountOf } from '../../host/users';
import { actAs, becomeUser, isRoot } from '../../host/privileges';
import { messageOf } from '../../util/errors';
import { StoreLocator } from '../../store/locator';
import { readOwner, writeOwner } from '../../store/owner';
import { defaultStore } from '../../store/paths';
import { complain } from '../render/terminal';

/** Where a tree is kept, and the user that root must become to deal with it. */
export class StoreOwner {
  /** The tree that was last started for `store`. `named`: the user gave that path. */
  static at(store: string, named: boolean): StoreOwner {
    const owner = isRoot() ? readOwner(store) : undefined;
    return new StoreOwner(store, named, owner?.store ?? store, owner?.user);
  }

  private constructor(
    private readonly sought: string,
    private readonly named: boolean,
    private readonly store: string,
    readonly user: string | undefined,
  ) {}

  /** With the owner's rights, since which files count as ours depends on who asks. */
  look<Seen>(at: (whereabouts: StoreLocator) => Seen): Seen {
    return as(this.user, () => at(this.whereabouts()));
  }

  whereabouts(): StoreLocator {
    return new StoreLocator(this.store, this.named);
  }

  /** Where root takes the tree of `file`, which is to run as `wanted`. One that has not been stopped stays put. */
  for(wanted: string | undefined, file: string, launching: boolean): StoreOwner {
    if (!launching && this.user !== undefined) return this;
    if (uidOf(wanted) === uidOf(this.user)) return this;
    if (this.look(isInUse)) {
      if (!launching) return this;
      throw new Error(`it was started as ${this.user ?? 'root'}; stop it before it can run as ${wanted ?? 'root'}`);
    }
    const user = uidOf(wanted) === 0 ? undefined : wanted;
    const seat = new StoreOwner(
      this.sought,
      this.named,
      this.named ? this.sought : as(user, () => defaultStore(file)),
      user,
    );
    if (launching) seat.note();
    return seat;
  }

  /** Root becomes the owner for good. */
  take(): void {
    if (this.user === undefined) return;
    becomeUser(this.user);
    try {
      for (const file of [process.execPath, __filename]) accessSync(file, constants.R_OK);
    } catch (error) {
      throw new Error(`cannot run as ${this.user}: ${messageOf(error)}; install us where that user can read`, {
        cause: error,
      });
    }
  }

  private note(): void {
    const { sought, store, user } = this;
    try {
      // A pid file names the owner's store.
      for (const key of new Set([sought, store])) writeOwner(key, user === undefined ? undefined : { user, store });
    } catch (error) {
      complain([`later commands will need a config that names ${user ?? 'no user'}: ${messageOf(error)}`]);
    }
  }
}

function as<Result>(user: string | undefined, work: () => Result): Result {
  if (user === undefined) return work();
  actAs(user);
  try {
    return work();
  } finally {
    actAs(undefined);
  }
}

function uidOf(user: string | undefined): number {
  return user === undefined ? 0 : accountOf(user).uid;
}

function isInUse(whereabouts: StoreLocator): boolean {
  const reading = whereabouts.read();
  return whereabouts.holder !== undefined || (reading.is === 'ours' && !reading.stored.stopped);
}
