import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { attempt } from '../util/attempt';
import { pathsIn, realPathOf } from '../util/files';
import { StoreLocator } from './locator';
import { defaultStore, stateFolders, statePathsFor } from './paths';
import { readStore } from './read';
import { isStillThere, registeredTrees } from './registry';

export interface KnownTree {
  /** It is null for a tree that was built in code. */
  readonly config: string | null;
  /** As `--store` takes it. */
  readonly store: string;
  readonly daemon: { readonly pid: number } | null;
}

/** The effective user's trees, whether or not they run. */
export function knownTrees(): KnownTree[] {
  const registered = registeredTrees().filter(isStillThere);
  const filesOf = (store: string): string[] => Object.values(statePathsFor(store)).map((paths) => paths.store);
  const listed = new Set(registered.flatMap(({ store }) => filesOf(store)));
  // Release 0.1.0 registered nothing, so only its default stores can be found.
  const unregistered = stateFolders()
    .flatMap(pathsIn)
    .map((folder) => realPathOf(join(folder, 'store.json')))
    .filter((file) => !listed.has(file) && existsSync(file));
  return [
    ...registered.map(({ store, config }) => treeAt(store, config?.name)),
    ...[...new Set(unregistered)].map((file) => {
      const found = readStore([file]);
      const config = found.is === 'ours' ? found.stored.config : undefined;
      const wanted = config === undefined ? file : realPathOf(defaultStore(config));
      return treeAt(filesOf(wanted).includes(file) ? wanted : file, config);
    }),
  ];
}

function treeAt(store: string, config: string | undefined): KnownTree {
  const holder = attempt(() => {
    const locator = new StoreLocator(store, false);
    return locator.holder ?? (locator.exists() ? undefined : locator.holderWithoutLock());
  });
  return { config: config ?? null, store, daemon: holder?.role === 'daemon' ? { pid: holder.process.pid } : null };
}
