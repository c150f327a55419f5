import { ConfigError, findConfigFile, type Loaded } from '../../config';
import { type FindOptions, nameConfigFiles } from '../../config/find';
import type { Config } from '../../model/config';
import { UsageError } from '../../util/errors';
import { readPointer } from '../../store/pidfile';
import { defaultStore } from '../../store/paths';
import { isNamed, load, noConfig } from './load-config';
import type { Flags } from '../args/options';
import { StoreOwner } from './store-owner';
import { Signpost } from './signpost';

interface Found {
  readonly seat: StoreOwner;
  readonly loaded?: Loaded;
  /** The config that led there without being loaded. */
  readonly file?: string;
}

/** Finds the store, by way of the config only where it has to. */
export async function locate(flags: Flags, launching: boolean): Promise<Found> {
  if (flags.store !== undefined) return { seat: StoreOwner.at(flags.store, true) };
  const pointer = flags.pidfile === undefined ? undefined : readPointer(flags.pidfile);
  const pointed = pointer === undefined ? undefined : StoreOwner.at(pointer, false);
  if (pointed && (pointed.look(({ holder }) => holder) || !(launching || isNamed(flags)))) return { seat: pointed };
  try {
    return (await byConfig(flags, launching)) ?? { seat: pointed ?? noConfig() };
  } catch (error) {
    if (!(error instanceof ConfigError) || launching) throw error;
    // A broken file must not cut an operator off from what it once started.
    const seats = pointed ? [pointed] : await byBrokenConfig(flags);
    const seat = seats.find((each) => each.look((whereabouts) => whereabouts.read().is === 'ours'));
    if (!seat) throw error;
    return { seat };
  }
}

async function byConfig(flags: Flags, launching: boolean): Promise<Found | undefined> {
  const [file, ...overrides] = launching ? [] : await nameConfigFiles(whereToLook(flags));
  const signpost = file !== undefined && overrides.length === 0 ? new Signpost(file, flags.conftype) : undefined;
  const way = signpost?.read();
  const shown = way && seatFor(way);
  if (shown && hasDaemon(shown)) return { seat: shown, file };

  const loaded = await load({ ...flags, found: file });
  if (!loaded) return undefined;
  const seat = seatFor(loaded.config);
  if (signpost?.suits(loaded.config) && hasDaemon(seat)) signpost.write(loaded.config);
  return { seat, loaded };
}

/** Where its tree may be, the likelier place first. */
async function byBrokenConfig(flags: Flags): Promise<StoreOwner[]> {
  const file = await findConfigFile(whereToLook(flags)).catch(() => undefined);
  if (file === undefined) return [];
  const [guessed, usual] = [await despiteUnsetVariables(flags), seatFor({ file, settings: {} })];
  return guessed ? [seatFor(guessed), usual] : [usual];
}

/** An operator's shell often lacks what the daemon was given. That is no matter unless the store depends on it. */
async function despiteUnsetVariables(flags: Flags): Promise<Config | undefined> {
  const { loadAsFarAsSet, sourceOf } = await import('./partial-load');
  try {
    const source = await sourceOf(flags);
    // Code might act on a value that we made up.
    return source.isCode ? undefined : (await loadAsFarAsSet(source, ({ settings }) => settings.store)).config;
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

function seatFor({ file = '', settings: { store } }: { file?: string; settings: { store?: string } }): StoreOwner {
  return StoreOwner.at(store ?? defaultStore(file), store !== undefined);
}

function hasDaemon(seat: StoreOwner): boolean {
  return seat.look(({ holder }) => holder?.role === 'daemon');
}

function whereToLook({ conf = [], systemWide }: Flags): FindOptions {
  return { file: conf[0], overrides: conf.slice(1), cwd: process.cwd(), env: process.env, systemWide };
}
