import { randomUUID } from 'node:crypto';
import { accessSync, constants, fstatSync, openSync, statSync, unlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { actAs, asAccount, becomeUser, isRoot } from '../../host/privileges';
import { type Account, accountOf, ownerAccountOf, variablesOf } from '../../host/users';
import { defaultStoreFor, namedStoreFor } from '../../store/find-store';
import { StoreLocator } from '../../store/locator';
import { readOwner, writeOwner } from '../../store/owner';
import { attempt, succeeds } from '../../util/attempt';
import { messageOf } from '../../util/errors';
import { closeAfter } from '../../util/file-io';
import { complain } from '../render/terminal';

interface Ownership {
  readonly store: string;
  /** Absent for our own user. */
  readonly account?: Account;
  /** The user ran the tree as themselves. Root did not hand it to them. */
  readonly isUsersOwn?: boolean;
}

/** Where a tree is kept, and the user that root must become to deal with it. */
export class StoreOwner {
  /** Looks up who last started a tree for `store`. `named` is true if the user gave that path. */
  static at(store: string, named: boolean): StoreOwner {
    const owner = isRoot() ? (recordedOwnerOf(store) ?? fileOwnerOf(store)) : undefined;
    const found = named ? asAccount(owner?.account, () => namedStoreFor(store)) : owner?.store;
    return new StoreOwner(store, named, { ...owner, store: found ?? store });
  }

  /** A tree that root has found among another user's. */
  static ofUser(account: Account, store: string): StoreOwner {
    return new StoreOwner(store, false, { store, account, isUsersOwn: !recordedOwnerOf(store) });
  }

  private constructor(
    private readonly requestedStore: string,
    private readonly named: boolean,
    readonly ownership: Ownership,
  ) {}

  /** Reads with the owner's rights, since which files are trusted depends on the effective uid. */
  inspect<Result>(read: (locator: StoreLocator) => Result): Result {
    return asAccount(this.ownership.account, () => read(this.locator()));
  }

  locator(): StoreLocator {
    return new StoreLocator(this.ownership.store, this.named);
  }

  isInUse(): boolean {
    return this.inspect((locator) => locator.isInUse());
  }

  /** The owner and store for a config whose `user` is `wanted`. A tree that has not been stopped keeps its owner. */
  forUser(wanted: string | undefined, file: string, launching: boolean): StoreOwner {
    const { account: present, isUsersOwn } = this.ownership;
    if (present && (!launching || (isUsersOwn && wanted === undefined))) return this;
    const next = wanted === undefined ? undefined : accountOf(wanted);
    if ((next?.uid ?? 0) === (present?.uid ?? 0)) return this;
    if (this.isInUse()) {
      if (!launching) return this;
      throw new Error(`it was started as ${present?.name ?? 'root'}; stop it before it can run as ${wanted ?? 'root'}`);
    }
    const account = next?.uid === 0 ? undefined : next;
    const store = this.named ? this.requestedStore : asAccount(account, () => defaultStoreFor(file));
    const owner = new StoreOwner(this.requestedStore, this.named, { store, account });
    if (launching) owner.record();
    return owner;
  }

  /** Takes the owner's rights for now, while keeping the means to be root again. */
  act(): void {
    if (this.ownership.account) actAs(this.ownership.account);
  }

  /** Drops root's privileges permanently, in favour of the owner's. */
  become(keepsEnv?: boolean): void {
    const { account, isUsersOwn } = this.ownership;
    if (!account) return;
    becomeUser(account, { keepsEnv });
    // A config may draw on these, and must mean what it meant to its user.
    if (isUsersOwn) Object.assign(process.env, variablesOf(account));
    try {
      for (const file of [process.execPath, __filename]) accessSync(file, constants.R_OK);
    } catch (error) {
      const message = `cannot run as ${account.name}: ${messageOf(error)}; install us where that user can read`;
      throw new Error(message, { cause: error });
    }
  }

  private record(): void {
    const { store, account } = this.ownership;
    try {
      // The owner's own store is recorded too, because that is the path which a pid file leads to.
      for (const key of new Set([this.requestedStore, store]))
        writeOwner(key, account && { user: account.name, store });
    } catch (error) {
      complain([`later commands will need a config that names ${account?.name ?? 'no user'}: ${messageOf(error)}`]);
    }
  }
}

function recordedOwnerOf(store: string): Ownership | undefined {
  const recorded = readOwner(store);
  return recorded && { store: recorded.store, account: accountOf(recorded.user) };
}

/** Root's own files beside a user's store would shut that user out. */
function fileOwnerOf(store: string): Ownership | undefined {
  const stats = [store, `${store}.lock`].map((file) => attempt(() => statSync(file))).find(Boolean);
  if (!stats || stats.uid === 0 || ownerOfNewFilesIn(dirname(store)) === stats.uid) return undefined;
  const account = ownerAccountOf(stats);
  return succeeds(() => asAccount(account, () => undefined)) ? { store, account, isUsersOwn: true } : undefined;
}

/** Some file systems give root's files another owner, as NFS does with root_squash (exports(5)). */
function ownerOfNewFilesIn(folder: string): number | undefined {
  const probe = join(folder, `.owner-${randomUUID()}`);
  const uid = attempt(() => closeAfter(openSync(probe, 'wx', 0o600), (descriptor) => fstatSync(descriptor).uid));
  attempt(() => unlinkSync(probe));
  return uid;
}
