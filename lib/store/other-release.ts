import { dirname, join } from 'node:path';
import { attempt } from '../util/attempt';
import { pathsIn, realPathOf } from '../util/files';
import { isLink } from '../util/links';
import { StoreLocator } from './locator';
import { stateHome } from './paths';
import type { RegisteredTree } from './registry';

// A tree that was started by its real path, as release 0.1.0 started every tree, does not say which link led there.

/** Throws if a config that has never run looks like the next release of one that is running. */
export function refuseOtherRelease(typed: string, registered: readonly RegisteredTree[]): void {
  const file = realPathOf(typed);
  for (const store of pathsIn(stateHome()).map((folder) => realPathOf(join(folder, 'store.json')))) {
    const locator = attempt(() => new StoreLocator(store, false));
    const other = locator && configByRealPath(locator, registered);
    const release = other === undefined ? undefined : differingFolder(file, other);
    const link = release === undefined ? undefined : linkTo(release, typed);
    if (link === undefined || !locator?.isInUse()) continue;
    const cure = `if that is this tree, give "reload" --store ${store} and --conf through the link; if not, set a store`;
    throw new Error(`${other} is running, and ${link} may have led there before; ${cure}`);
  }
}

function configByRealPath(locator: StoreLocator, registered: readonly RegisteredTree[]): string | undefined {
  const { config } = registered.find(({ store }) => store === locator.store) ?? {};
  if (config) return config.name === config.file ? config.file : undefined;
  const found = locator.read();
  return found.is === 'ours' ? found.stored.config : undefined;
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

/** Such a link is in the path that was typed, or lies beside the releases or beside their folder. */
function linkTo(release: string, typed: string): string | undefined {
  const beside = [dirname(release), dirname(dirname(release))].flatMap(pathsIn);
  return [...foldersAbove(typed), ...beside].find((path) => isLink(path) && realPathOf(path) === release);
}

function foldersAbove(path: string): string[] {
  return path === dirname(path) ? [] : [dirname(path), ...foldersAbove(dirname(path))];
}
