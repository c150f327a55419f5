import { ConfigError, findConfigFile, type Loaded } from '../../config';
import type { Config } from '../../model/config';
import { defaultStore } from '../../store/paths';
import { readStorePointer } from '../../store/pidfile';
import { UsageError } from '../../util/errors';
import type { Flags } from '../args/options';
import { isNamed, load, noConfig } from './load-config';
import { StoreOwner } from './store-owner';

/** Finds the store. The config is loaded only if `--store` and `--pidfile` do not settle it. */
export async function locate(flags: Flags, launching: boolean): Promise<{ owner: StoreOwner; loaded?: Loaded }> {
  if (flags.store !== undefined) return { owner: StoreOwner.at(flags.store, true) };
  const pointer = flags.pidfile === undefined ? undefined : readStorePointer(flags.pidfile);
  const byPidfile = pointer === undefined ? undefined : StoreOwner.at(pointer, false);
  if (byPidfile && (byPidfile.inspect(({ holder }) => holder) || !(launching || isNamed(flags))))
    return { owner: byPidfile };
  try {
    const loaded = await load(flags);
    return { owner: loaded ? ownerOf(loaded.config) : (byPidfile ?? noConfig()), loaded };
  } catch (error) {
    if (!(error instanceof ConfigError) || launching) throw error;
    // A broken file must not cut an operator off from what it once started.
    const owners = byPidfile ? [byPidfile] : await byBrokenConfig(flags);
    const owner = owners.find((each) => each.inspect((locator) => locator.read().is === 'ours'));
    if (!owner) throw error;
    return { owner };
  }
}

/** The stores that a config which does not load may have used, the likelier one first. */
async function byBrokenConfig(flags: Flags): Promise<StoreOwner[]> {
  const options = { file: flags.conf?.[0], cwd: process.cwd(), env: process.env, systemWide: flags.systemWide };
  const file = await findConfigFile(options).catch(() => undefined);
  if (file === undefined) return [];
  const [guessed, usual] = [await despiteUnsetVariables(flags), ownerOf({ file, settings: {} })];
  return guessed ? [ownerOf(guessed), usual] : [usual];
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

function ownerOf({ file = '', settings: { store } }: { file?: string; settings: { store?: string } }): StoreOwner {
  return StoreOwner.at(store ?? defaultStore(file), store !== undefined);
}
