import type { NodeSpec } from '../../model/spec';
import { isParent, nameOf } from '../../model/spec-tree';
import { findAmong, findNode } from '../../query/find-node';
import { specFromStore } from '../../store/format/stored-tree';
import type { Target } from '../target';
import { askIfDaemon } from './dispatch';

/**
 * The full paths of the nodes that were typed, each once, in the order in which the tree starts them. It throws for a
 * mistyped one before anything is asked of any. A lone path is left for its own request to look up.
 */
export async function inStartOrder(target: Target, typed: readonly string[]): Promise<readonly string[]> {
  if (typed.length < 2) return typed;
  const asked = await askIfDaemon(target, { command: 'status' });
  if (!asked) {
    const { root } = await target.config();
    return sorted(
      typed.map((path) => findNode(root, path).path),
      root,
    );
  }
  const nodes = asked.reply.nodes.map(({ path }) => ({ path, name: nameOf(path) }));
  // The config may have changed since the daemon read it, and its status does not tell who depends on whom.
  const found = target.locator.read();
  return sorted(
    typed.map((path) => findAmong(nodes, path).path),
    found.is === 'ours' ? specFromStore(found.stored, process.env) : undefined,
  );
}

function sorted(paths: readonly string[], root: NodeSpec | undefined): string[] {
  const wanted = new Set(paths);
  return [...new Set([...(root ? startOrder(root) : []), ...paths])].filter((path) => wanted.has(path));
}

function startOrder(node: NodeSpec): string[] {
  const children: readonly NodeSpec[] = isParent(node) ? node.children : [];
  const unvisited = new Map(children.map((child) => [child.name, child]));
  const visit = (name: string): string[] => {
    const child = unvisited.get(name);
    unvisited.delete(name);
    return child ? [...child.dependsOn.flatMap(visit), ...startOrder(child)] : [];
  };
  return [node.path, ...children.flatMap(({ name }) => visit(name))];
}
