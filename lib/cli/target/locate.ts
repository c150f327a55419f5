import { dirname } from 'node:path';
import { ConfigError, type Loaded } from '../../config';
import { isCodeFile } from '../../config/find';
import { isRoot } from '../../host/privileges';
import type { Choices, Config } from '../../model/config';
import {
  defaultStoreFor,
  formerStoreFor,
  isInUse,
  namedStoreFor,
  runningDefaultStoreFor,
  treesNamed,
  usualStoresOf,
} from '../../store/find-store';
import { objectionToStart } from '../../store/other-release';
import { readStorePointer } from '../../store/pidfile';
import { isNamedByConfig } from '../../store/registry';
import { attempt } from '../../util/attempt';
import { UsageError } from '../../util/errors';
import { choicesIn, type Flags } from '../args/options';
import { complain } from '../render/terminal';
import { choicesFor, isChosenBy } from './choices';
import { isNamed, load, loadOrFail, namedFiles, noConfig } from './load-config';
import { asOtherUsers, treeOfAnotherUser } from './other-users';
import { StoreOwner } from './store-owner';

interface Located {
  readonly owner: StoreOwner;
  readonly loaded?: Loaded;
  /** The tree was found by way of a config, which may be broken. */
  readonly byConfig?: boolean;
}

/** Finds the store. The config is loaded only if `--store` and `--pidfile` do not settle it, and it is not `atHand`. */
export async function locate(flags: Flags, launching: boolean, atHand?: Loaded): Promise<Located> {
  if (flags.store !== undefined) return { owner: namedOwnerOf(flags.store) };
  const pointer = flags.pidfile === undefined ? undefined : readStorePointer(flags.pidfile);
  const byPidfile = pointer === undefined ? undefined : StoreOwner.at(pointer, false);
  if (byPidfile && (byPidfile.inspect(({ holder }) => holder) || !(launching || isNamed(flags))))
    return { owner: byPidfile };
  try {
    const loaded = atHand ?? (await load({ ...flags, skipsFallbacks: byPidfile !== undefined }));
    return loaded ? { owner: ownerOf(loaded.config), loaded, byConfig: true } : { owner: byPidfile ?? noConfig() };
  } catch (error) {
    if (!(error instanceof ConfigError) || launching) throw error;
    // A broken file must not cut an operator off from what it once started.
    const owner = byPidfile ?? (await byBrokenConfig(flags));
    if (!owner || !hasRun(owner)) throw error;
    return { owner, byConfig: true };
  }
}

/** For a command that needs no tree. One that is not ours to reach counts as having chosen nothing. */
export async function choicesOfTree(flags: Flags, loaded: Loaded): Promise<Choices | undefined> {
  if (loaded.offeredChoices.size === 0) return undefined;
  const owner = (await locate(flags, false, loaded).catch(() => undefined))?.owner;
  return attempt(() => owner?.inspect((locator) => choicesFor(flags, locator))) ?? choicesIn(flags);
}

/** The config by itself, with the choices that its tree remembers. */
export async function loadAsChosen(flags: Flags): Promise<Loaded> {
  const loaded = await loadOrFail(flags);
  const choices = await choicesOfTree(flags, loaded);
  return !choices || isChosenBy(loaded, choices) ? loaded : loadOrFail({ ...flags, choices });
}

function ownerOf(config: Config): StoreOwner {
  const { store, self } = config.settings;
  const [file = ''] = config.origin?.files ?? [];
  const owner =
    store === undefined
      ? (runningOwnerOf(file, self?.user, () => runningDefaultStoreFor(file)) ?? usualOwnerOf(file))
      : namedOwnerOf(store, file, self?.user);
  return owner.inspect((locator) => locator.exists() || locator.isInUse()) ? owner : (formerOwnerOf(config) ?? owner);
}

/** Where nothing is at the store's path, a user's tree may have had it deleted, or have had to keep it elsewhere. */
function namedOwnerOf(store: string, file?: string, user?: string): StoreOwner {
  const owner = StoreOwner.at(store, true);
  if (!isRoot() || owner.ownership.account || owner.inspect((locator) => locator.exists() || locator.isInUse()))
    return owner;
  const find = (): string | undefined => [namedStoreFor(store)].find(isInUse);
  return treeOfAnotherUser(file ?? dirname(store), user, find) ?? owner;
}

/** For a config whose store is new: the tree that it has all the same. It throws if there may be one. */
function formerOwnerOf(config: Config): StoreOwner | undefined {
  const [file = ''] = config.origin?.files ?? [];
  // Code may choose among several stores by anything at all.
  const find = (): string | undefined =>
    isCodeFile(file, config.origin?.type) ? undefined : formerStoreFor(file, process.env);
  const own = find();
  const former =
    own === undefined
      ? isRoot() && treeOfAnotherUser(file, config.settings.self?.user, find)
      : StoreOwner.at(own, false);
  if (former) {
    complain([`"store" has changed; the tree keeps ${former.ownership.store} until it has been stopped`]);
    return former;
  }
  const objection =
    objectionToStart(config) ?? (isRoot() ? asOtherUsers(file, () => objectionToStart(config))[0]?.result : undefined);
  if (objection !== undefined) throw new Error(objection);
  return undefined;
}

/** `find` gives a running tree of the effective user's. Root's own comes before one that it has handed to a user. */
function runningOwnerOf(
  file: string,
  user: string | undefined,
  find: () => string | undefined,
): StoreOwner | undefined {
  const own = find();
  if (own !== undefined) return StoreOwner.at(own, false);
  if (!isRoot()) return undefined;
  return handedOver(file).find((owner) => owner.isInUse()) ?? treeOfAnotherUser(file, user, find);
}

function usualOwnerOf(file: string): StoreOwner {
  return handedOver(file)[0] ?? StoreOwner.at(defaultStoreFor(file), false);
}

function handedOver(file: string): StoreOwner[] {
  return usualStoresOf(file)
    .map((store) => StoreOwner.at(store, false))
    .filter(({ ownership }) => ownership.account);
}

/** The tree that a config which does not load most likely belongs to. */
async function byBrokenConfig(flags: Flags): Promise<StoreOwner | undefined> {
  const [file] = await namedFiles(flags).catch(() => []);
  if (file === undefined) return undefined;
  const guessed = await despiteUnsetVariables(flags);
  if (guessed) return ownerOf(guessed);
  const stores = (): string[] =>
    treesNamed(file)
      .filter((tree) => isNamedByConfig(tree, process.env))
      .map(({ store }) => store);
  const running = runningOwnerOf(
    file,
    undefined,
    () => theOnly(stores().filter(isInUse)) ?? runningDefaultStoreFor(file),
  );
  const stopped = theOnly(stores());
  return running ?? (stopped === undefined ? usualOwnerOf(file) : StoreOwner.at(stopped, false));
}

function theOnly(stores: readonly string[]): string | undefined {
  return stores.length === 1 ? stores[0] : undefined;
}

function hasRun(owner: StoreOwner): boolean {
  return owner.inspect((locator) => locator.read().is === 'ours' || locator.isInUse());
}

/** An operator's shell often lacks variables that the daemon had. That matters only if the store depends on them. */
async function despiteUnsetVariables(flags: Flags): Promise<Config | undefined> {
  const { loadWithDummyEnv, loaderFor } = await import('./partial-load');
  try {
    const source = await loaderFor(flags);
    // A JS or TS config is not run with placeholders, since it might act on them.
    return source.isCode ? undefined : (await loadWithDummyEnv(source, ({ settings }) => settings.store)).config;
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}
