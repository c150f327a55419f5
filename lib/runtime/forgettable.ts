import { isCleanExit } from '../model/exit';
import type { NodeState } from '../model/node-state';
import type { NodeSpec } from '../model/spec';
import { isParent, isScheduled, nodesOf } from '../model/spec-tree';
import { isCleanEnd } from '../tree/ending';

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
