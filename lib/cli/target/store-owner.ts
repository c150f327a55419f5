import { accessSync, constants } from 'node:fs';
import { actAs, becomeUser, isRoot } from '../../host/privileges';
import { accountOf } from '../../host/users';
import { StoreLocator } from '../../store/locator';
import { readOwner, writeOwner } from '../../store/owner';
import { defaultStore } from '../../store/paths';
import { messageOf } from '../../util/errors';
import { complain } from '../render/terminal';

/** Where a tree is kept, and the user that root must become to deal with it. */
export class StoreOwner {
  /** Looks up who last started a tree for `store`. `named` is true if the user gave that path. */
  static at(store: string, named: boolean): StoreOwner {
    const recorded = isRoot() ? readOwner(store) : undefined;
    return new StoreOwner(store, named, recorded?.store ?? store, recorded?.user);
  }

  private constructor(
    private readonly requestedStore: string,
    private readonly named: boolean,
    private readonly store: string,
    readonly user: string | undefined,
  ) {}

  /** Reads with the owner's rights, since which files are trusted depends on the effective uid. */
  inspect<Result>(read: (locator: StoreLocator) => Result): Result {
    return asUser(this.user, () => read(this.locator()));
  }

  locator(): StoreLocator {
    return new StoreLocator(this.store, this.named);
  }

  /** The owner and store for a config whose `user` is `wanted`. A tree that has not been stopped keeps its owner. */
  forUser(wanted: string | undefined, file: string, launching: boolean): StoreOwner {
    if (!launching && this.user !== undefined) return this;
    if (uidOf(wanted) === uidOf(this.user)) return this;
    if (this.inspect(isInUse)) {
      if (!launching) return this;
      throw new Error(`it was started as ${this.user ?? 'root'}; stop it before it can run as ${wanted ?? 'root'}`);
    }
    const user = uidOf(wanted) === 0 ? undefined : wanted;
    const store = this.named ? this.requestedStore : asUser(user, () => defaultStore(file));
    const owner = new StoreOwner(this.requestedStore, this.named, store, user);
    if (launching) owner.record();
    return owner;
  }

  /** Drops root's privileges permanently, in favour of the owner's. */
  become(): void {
    if (this.user === undefined) return;
    becomeUser(this.user);
    try {
      for (const file of [process.execPath, __filename]) accessSync(file, constants.R_OK);
    } catch (error) {
      const message = `cannot run as ${this.user}: ${messageOf(error)}; install us where that user can read`;
      throw new Error(message, { cause: error });
    }
  }

  private record(): void {
    const { requestedStore, store, user } = this;
    try {
      // The owner's own store is recorded too, because that is the path which a pid file leads to.
      for (const key of new Set([requestedStore, store]))
        writeOwner(key, user === undefined ? undefined : { user, store });
    } catch (error) {
      complain([`later commands will need a config that names ${user ?? 'no user'}: ${messageOf(error)}`]);
    }
  }
}

function asUser<Result>(user: string | undefined, work: () => Result): Result {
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

function isInUse(locator: StoreLocator): boolean {
  const state = locator.read();
  return locator.holder !== undefined || (state.is === 'ours' && !state.stored.shutdown);
}
