import { attempt } from '../util/attempt';
import { realPathOf } from '../util/files';
import { StoreLocator } from './locator';
import { defaultStore, isDefaultStore } from './paths';
import { isNamedByConfig, type RegisteredTree, registeredTrees } from './registry';

// One config has one tree, by whatever path it is named. These functions find that tree among the effective user's.

/** The store that a path names. If a link in it has been repointed, a tree that still runs keeps the store that it has. */
export function namedStoreFor(typed: string): string {
  const store = realPathOf(typed);
  const moved = registeredTrees().filter(
    (tree) => tree.store !== store && tree.namedAs !== undefined && realPathOf(tree.namedAs) === store,
  );
  if (moved.length === 0 || isInUse(store)) return typed;
  return moved.find((tree) => isInUse(tree.store))?.store ?? typed;
}

/** The store of a config that names none. */
export function defaultStoreFor(typed: string): string {
  const running = runningDefaultStoreFor(typed);
  if (running !== undefined) return running;
  const names = [typed, realPathOf(typed)];
  const registered = registeredTrees().filter(({ store }) => isDefaultStore(store));
  const stopped = names.flatMap((name) => registered.filter((tree) => tree.names.includes(name)))[0]?.store;
  const known = stopped ?? usualStoresOf(typed).find((store) => new StoreLocator(store, false).exists());
  return known ?? defaultStore(typed);
}

/** It throws if the name leads to two trees that both run. */
export function runningDefaultStoreFor(typed: string): string | undefined {
  const registered = treesNamed(typed).filter(({ store }) => isDefaultStore(store));
  const stores = new Set([...registered.map(({ store }) => store), ...usualStoresOf(typed).map(realPathOf)]);
  const running = [...stores].filter(isInUse);
  const exact = registered.filter(({ store, config }) => config?.name === typed && running.includes(store));
  if (exact.length === 1) return exact[0]?.store;
  if (running.length > 1)
    throw new Error(`${typed} is the config of two trees; choose one with --store ${running.join(' or --store ')}`);
  return running[0];
}

/** The running tree whose config this was, until its `store` was edited. */
export function formerStoreFor(typed: string, env: NodeJS.ProcessEnv): string | undefined {
  const isFormer = (tree: RegisteredTree): boolean => isNamedByConfig(tree, env) && isInUse(tree.store);
  const [only, second] = treesNamed(typed).filter(isFormer);
  return second ? undefined : only?.store;
}

/** The trees, with any store, whose config has had this name or leads to the same file. */
export function treesNamed(typed: string): RegisteredTree[] {
  const file = realPathOf(typed);
  const isSame = (name: string): boolean => name === typed || name === file || realPathOf(name) === file;
  return registeredTrees().filter(({ names }) => names.some(isSame));
}

/** Whether the tree has been started, and not stopped since. */
export function isInUse(store: string): boolean {
  return attempt(() => new StoreLocator(store, false).isInUse()) ?? false;
}

/** Release 0.1.0 went by the real path, and registered nothing. */
export function usualStoresOf(typed: string): string[] {
  return [...new Set([typed, realPathOf(typed)])].map(defaultStore);
}
