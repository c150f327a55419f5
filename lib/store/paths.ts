import { accessSync, constants, lstatSync, mkdirSync, statSync } from 'node:fs';
import { userInfo } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { attempt } from '../util/attempt';
import { digestOf } from '../util/digest';
import { codeOf, messageOf } from '../util/errors';
import { realPathOf } from '../util/files';

/** The store, and all that lies beside it. */
export interface StatePaths {
  /** Identifies the tree. It stays the same when the files go to the fallback folder. */
  readonly treeId: string;
  /** The real path at which the store is wanted. `store` differs from it in the fallback folder. */
  readonly wanted: string;
  readonly store: string;
  readonly lock: string;
  readonly socket: string;
  readonly journal: string;
  /** What `add` and `scale` have changed. */
  readonly changes: string;
  /** The text of the config that is in force. */
  readonly config: string;
  /** What a detached daemon prints. */
  readonly console: string;
  readonly logs: string;
  /** The folder for the records of runs, from which the next supervisor adopts them. */
  readonly runs: string;
  /** The folder for the FIFOs that carry services' output. */
  readonly pipes: string;
  /** The folder for the indexes that say when each log's lines were written. */
  readonly times: string;
}

/** Where the user wants the files, and where they go when that cannot be written. */
export function statePathsFor(wanted: string): { readonly preferred: StatePaths; readonly fallback: StatePaths } {
  const store = realPathOf(resolve(wanted));
  const treeId = digestOf(store, 16);
  const tree = { treeId, wanted: store };
  return { preferred: beside(store, tree), fallback: beside(join(fallbackDir(), treeId, 'store.json'), tree) };
}

function beside(store: string, tree: Pick<StatePaths, 'treeId' | 'wanted'>): StatePaths {
  const at = (ending: string): string => `${store}.${ending}`;
  return {
    ...tree,
    store,
    lock: at('lock'),
    socket: at('sock'),
    journal: at('journal'),
    changes: at('changes'),
    config: at('config'),
    console: at('log'),
    logs: at('logs'),
    runs: at('runs'),
    pipes: at('pipes'),
    times: at('times'),
  };
}

/** The path depends on no environment variable, so that it is the same from cron as from a shell. */
export function defaultStore(configFile: string): string {
  const folder = basename(dirname(configFile)).replace(/[^\w-]/g, '');
  const name = `${folder.slice(0, 20) || 'tree'}-${digestOf(configFile, 10)}`;
  return join(stateHome(), name, 'store.json');
}

export function isDefaultStore(realPath: string): boolean {
  return basename(realPath) === 'store.json' && dirname(dirname(realPath)) === realPathOf(stateHome());
}

/** The folder that holds the effective user's default stores. */
export function stateHome(): string {
  // userInfo() throws for a user with no passwd entry, which is common in containers.
  const home = attempt(() => userInfo().homedir);
  return home ? join(home, '.local/state/simplevisor-ts') : fallbackDir();
}

/** The folders that the effective user's state may be read from, the preferred one first. */
export function stateFolders(): string[] {
  return [...new Set([stateHome(), fallbackDir()])].filter((folder) => folder !== fallbackDir() || isFallbackDirOurs());
}

/** Makes the store's folder. Returns why the store cannot be kept there, or nothing when it can. */
export function prepareStoreDir({ store }: Pick<StatePaths, 'store'>): string | undefined {
  try {
    if (store.startsWith(`${fallbackDir()}/`)) claimFallbackDir();
    mkdirSync(dirname(store), { recursive: true, mode: 0o700 });
    accessSync(dirname(store), constants.W_OK | constants.X_OK);
    // The store is replaced by a rename, which would destroy a device such as /dev/null.
    return statSync(store, { throwIfNoEntry: false })?.isFile() === false ? 'it is not a regular file' : undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** Anyone can write to /tmp, so what we find there counts only when the folder is ours alone. */
export function isFallbackDirOurs(): boolean {
  const stats = lstatSync(fallbackDir(), { throwIfNoEntry: false });
  return stats !== undefined && stats.isDirectory() && stats.uid === process.geteuid?.() && (stats.mode & 0o077) === 0;
}

/** Whether another user keeps a tree there, which we could neither see nor adopt. */
export function belongsToAnotherUser({ store }: StatePaths): boolean {
  try {
    accessSync(store, constants.R_OK);
    return false;
  } catch (error) {
    return codeOf(error) === 'EACCES' && [store, dirname(store)].some(isOwnedByAnother);
  }
}

function isOwnedByAnother(path: string): boolean {
  return attempt(() => statSync(path).uid !== process.geteuid?.()) ?? false;
}

function claimFallbackDir(): void {
  mkdirSync(fallbackDir(), { recursive: true, mode: 0o700 });
  if (!isFallbackDirOurs()) throw new Error(`${fallbackDir()} is not ours alone; remove it`);
}

export function fallbackDir(): string {
  return join(realPathOf('/tmp'), `simplevisor-ts-${process.geteuid?.()}`);
}
