import { basename, dirname, join } from 'node:path';
import { bootId } from '../host';
import type { Config } from '../model/config';
import { servicesOf } from '../model/spec-tree';
import { attempt } from '../util/attempt';
import { pathsIn, realPathOf } from '../util/files';
import { isLink } from '../util/links';
import { StoreLocator } from './locator';
import { defaultStore, fallbackDir, stateFolders, stateHome } from './paths';
import { readStore } from './read';
import { type RegisteredTree, registeredTree } from './registry';

// A tree that was started by its real path, as release 0.1.0 started every tree, does not say which link led there.

/** Why a config that has never run must not start: the effective user runs what looks like another release of it. */
export function objectionToStart(config: Config): string | undefined {
  const [typed] = config.origin?.files ?? [];
  if (typed === undefined) return undefined;
  for (const store of candidatesFor(config.settings.store)) {
    const other = attempt(() => likeConfigAt(store, config));
    const link = other && (other.name === other.file ? linkFrom(other.file, typed) : linkToSibling(other, typed));
    if (!other || link === undefined) continue;
    const cure = `if that is this tree, reach it with --store ${store}; if it is another, give this one a store outside ${link}`;
    return `${other.file} is running, and ${link} may lead to either; ${cure}`;
  }
  return undefined;
}

/** The default stores, or the same store in each folder beside the target of a link that it lies behind. */
function candidatesFor(named: string | undefined): string[] {
  if (named === undefined) return defaultStores();
  const besideTarget = (link: string): string[] =>
    pathsIn(dirname(realPathOf(link))).map((folder) => folder + named.slice(link.length));
  return foldersAbove(named).filter(isLink).flatMap(besideTarget);
}

/** One that lies in the fallback folder is known by the path at which it was wanted. */
function defaultStores(): string[] {
  const wantedAt = (store: string): string[] => {
    const found = readStore([store]);
    return found.is === 'ours' && found.stored.config !== undefined ? [defaultStore(found.stored.config)] : [];
  };
  return stateFolders()
    .flatMap((home) => {
      const stores = pathsIn(home).map((folder) => join(folder, 'store.json'));
      if (home !== fallbackDir()) return stores;
      return [...(home === stateHome() ? stores : []), ...stores.flatMap(wantedAt)];
    })
    .map(realPathOf);
}

/** The config of a running tree that has one of this config's services. */
function likeConfigAt(store: string, { root }: Config): RegisteredTree['config'] {
  const locator = new StoreLocator(store, false);
  const found = locator.read();
  if (found.is !== 'ours' || found.stored.shutdown || found.stored.boot !== bootId()) return undefined;
  const { config: file, nodes } = found.stored;
  if (file === undefined || !servicesOf(root).some(({ path }) => Object.hasOwn(nodes, path))) return undefined;
  return registeredTree(locator.find())?.config ?? { name: file, file };
}

/** The link in a running tree's name, if `typed` lies in a release that it has yet to lead to. */
function linkToSibling({ name, file }: { name: string; file: string }, typed: string): string | undefined {
  const release = differingFolder(file, realPathOf(typed));
  return foldersAbove(name).find((path) => isLink(path) && realPathOf(path) === release);
}

/** A link that leads to `typed` now, and would lead to `other` if it named another release. */
function linkFrom(other: string, typed: string): string | undefined {
  const file = realPathOf(typed);
  const release = differingFolder(file, other);
  if (release !== undefined && isLink(typed)) return typed;
  const isAbove = (link: string): boolean =>
    other.startsWith(`${realPathOf(dirname(link))}/`) && other.endsWith(typed.slice(link.length)) && other !== file;
  const leadsToRelease = (link: string): boolean => realPathOf(link) === release;
  // A program that enters the link, as systemd does, leaves no trace of it. It mostly lies beside the releases.
  const nearby = release === undefined ? [] : [dirname(release), dirname(dirname(release))].flatMap(pathsIn);
  const typedLink = foldersAbove(typed).find((path) => isLink(path) && (leadsToRelease(path) || isAbove(path)));
  const isConvenience = (link: string): boolean => basename(link) === basename(release ?? '');
  return typedLink ?? nearby.find((path) => isLink(path) && leadsToRelease(path) && !isConvenience(path));
}

/** The folder above `file` whose name is all that tells the two paths apart. */
function differingFolder(file: string, other: string): string | undefined {
  const [names, otherNames] = [file.split('/'), other.split('/')];
  const [index, second] = [...names.keys()].filter((at) => names[at] !== otherNames[at]);
  const isFolder = index !== undefined && index < names.length - 1;
  return isFolder && second === undefined && names.length === otherNames.length
    ? names.slice(0, index + 1).join('/')
    : undefined;
}

function foldersAbove(path: string): string[] {
  return path === dirname(path) ? [] : [dirname(path), ...foldersAbove(dirname(path))];
}
