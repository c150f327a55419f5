import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../model/config';
import { isCleanExit } from '../model/exit';
import type { NodeState } from '../model/node-state';
import type { NodeSpec } from '../model/spec';
import { isParent, isScheduled, mapNodes, nodesOf, parentOf } from '../model/spec-tree';
import { NO_CHANGES, type Rebuilt, type TreeChanges } from '../model/tree-changes';
import { isCleanEnd } from '../tree/ending';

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

/** The added nodes that are forgotten once they have finished. One whose end still matters to another node is kept. */
export function forgettableIn(root: NodeSpec): Map<string, NodeSpec> {
  const nodes = nodesOf(root).flatMap((node) => {
    const children = isParent(node) ? node.children : [];
    const needed = new Set(children.flatMap(({ dependsOn }) => dependsOn));
    return children.filter((child) => isForgettable(child) && !needed.has(child.name));
  });
  return new Map(nodes.map((node) => [node.path, node]));
}

export function isForgettable(node: NodeSpec): boolean {
  if (isScheduled(node)) return false;
  return node.addedBy === 'add' && node.kind !== 'script' && node.restartPolicy === 'temporary' && !node.significant;
}

/** Whether it has ended cleanly, and nothing is left of it. */
export function hasFinished(node: NodeSpec, { state, cause, process }: NodeState): boolean {
  if (state !== 'exited' || process) return false;
  return isParent(node) ? isCleanEnd(cause) : isCleanExit(node, cause);
}
