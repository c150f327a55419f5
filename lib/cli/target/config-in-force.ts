import { relative, resolve } from 'node:path';
import type { ConfigOrigin } from '../../model/config';
import { isInUse, treesNamed } from '../../store/find-store';
import type { StoreLocator } from '../../store/locator';
import { isNamedByConfig, type RegisteredTree, registeredTree } from '../../store/registry';
import { realPathOf } from '../../util/files';
import { shellFolder } from '../../util/links';

// Compares the config that a command names with the one that its tree runs, so that no old release passes for a new one.

/** Release 0.1.0 registered nothing, and stored only the real path. */
export function configInForce(locator: StoreLocator): RegisteredTree['config'] {
  const registered = registeredTree(locator.find())?.config;
  if (registered) return registered;
  const found = locator.read();
  const file = found.is === 'ours' ? found.stored.config : undefined;
  return file === undefined ? undefined : { name: file, file };
}

/** A shell stays in the old release when `current` is repointed. To apply the config there would undo the deploy. */
export function refuseStaleFolder(locator: StoreLocator, origin: ConfigOrigin | undefined): void {
  const [shown, file] = [shellFolder(), origin?.files[0]];
  if (shown === undefined || !origin || file === undefined || !file.startsWith(`${origin.cwd}/`)) return;
  const meant = resolve(shown, relative(origin.cwd, file));
  if (realPathOf(meant) === realPathOf(file) || !registeredTree(locator.find())?.names.includes(meant)) return;
  throw new Error(`this shell is still in ${origin.cwd}, where ${shown} no longer leads; run "cd ${shown}" first`);
}

/** To reload one tree with the file that another runs would start a second copy of that one's services. */
export function refuseOtherTreesConfig(locator: StoreLocator, origin: ConfigOrigin | undefined): void {
  const [typed] = origin?.files ?? [];
  const trees = typed === undefined ? [] : treesNamed(typed);
  if (typed === undefined || trees.some(({ store }) => store === locator.store)) return;
  const other = trees.find((tree) => isNamedByConfig(tree, process.env) && isInUse(tree.store));
  if (other && realPathOf(configInForce(locator)?.name ?? typed) !== realPathOf(typed))
    throw new Error(`${typed} is the config of another tree, whose store is ${other.store}; nothing has changed`);
}

/** A daemon starts services by the config that it has read. Returns what to say if the caller's is another by now. */
export function noteOnOtherConfig(locator: StoreLocator, origin: ConfigOrigin | undefined, force = false): string[] {
  const inForce = locator.holder?.role === 'daemon' ? configInForce(locator) : undefined;
  if (!inForce) return [];
  const [leadsTo, named] = [realPathOf(inForce.name), realPathOf(origin?.files[0] ?? inForce.name)];
  if (named === inForce.file) return [];
  const note = `the daemon still goes by ${inForce.file}; "reload" applies ${named}`;
  if (named === leadsTo || force) return [note];
  throw new Error(`${note}, so nothing has changed`);
}
