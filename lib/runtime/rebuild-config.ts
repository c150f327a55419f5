import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../model/config';
import type { NodeSpec } from '../model/spec';
import { isParent, mapNodes, nodesOf, parentOf } from '../model/spec-tree';
import { NO_CHANGES, type Rebuilt, type TreeChanges } from '../model/tree-changes';

/** The config with exactly these changes. It throws a `ConfigError` if they do not fit it. */
export function withChanges(config: Config, changes: TreeChanges = NO_CHANGES): Config {
  if (!config.builder || isDeepStrictEqual(config.changes ?? NO_CHANGES, changes)) return config;
  return withRebuilt(config, config.builder.rebuild(changes));
}

export function withRebuilt(config: Config, rebuilt: Rebuilt): Config {
  return { ...config, root: reusingSpecsOf(config.root, rebuilt.root), changes: rebuilt.changes };
}

/** A service whose spec is the very same object knows that nothing has changed for it. */
export function reusingSpecsOf(before: NodeSpec, root: NodeSpec): NodeSpec {
  const known = new Map(nodesOf(before).map((node) => [node.path, node]));
  return mapNodes(root, (node) => {
    const former = known.get(node.path);
    return former && !isParent(node) && isDeepStrictEqual(former, node) ? former : node;
  });
}

/** Forgets these nodes, with all that was added or scaled under them. */
export function without({ added, scaled }: TreeChanges, paths: readonly string[]): TreeChanges {
  const removed = new Set(paths);
  const isGone = (path: string): boolean => path !== '' && (removed.has(path) || isGone(parentOf(path)));
  const stays = ({ path }: { path: string }): boolean => !isGone(path);
  return { added: added.filter(stays), scaled: scaled.filter(stays) };
}
