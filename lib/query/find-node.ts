import type { NodeSpec } from '../model/spec';
import { nodesOf } from '../model/spec-tree';
import { UsageError } from '../util/errors';

const MAX_LISTED_PATHS = 12;

type Named = Pick<NodeSpec, 'path' | 'name'>;

/** The node with this path, or with the only path that ends so. No path means the root. */
export function findNode(root: NodeSpec, typed: string | undefined): NodeSpec {
  return typed === undefined ? root : findAmong(nodesOf(root), typed);
}

export function findAmong<Node extends Named>(nodes: readonly Node[], typed: string): Node {
  const wanted = typed.normalize().replace(/^\/+|\/+$/g, '');
  const exact = nodes.find(({ path }) => path.normalize() === wanted);
  const matches = exact ? [exact] : nodes.filter(({ path }) => path.normalize().endsWith(`/${wanted}`));
  if (matches.length > 1)
    throw new UsageError(`"${typed}" could be ${list(matches, ' or ')}; give more of the path`, 'ambiguous_path');
  if (matches[0]) return matches[0];
  const last = wanted.toLowerCase().split('/').at(-1) ?? '';
  const alike = nodes.filter(({ name }) => name.toLowerCase().includes(last) || last.includes(name.toLowerCase()));
  throw new UsageError(
    `there is no "${typed}" in the tree, which has ${list(alike.length > 0 ? alike : nodes, ', ')}`,
    'no_such_node',
  );
}

function list(nodes: readonly Named[], separator: string): string {
  const shown = nodes.slice(0, MAX_LISTED_PATHS).map(({ path }) => path);
  return [...shown, ...(nodes.length > MAX_LISTED_PATHS ? [`${nodes.length - MAX_LISTED_PATHS} more`] : [])].join(
    separator,
  );
}
