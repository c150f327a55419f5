import { UsageError } from '../model/errors';
import { nodesOf } from '../model/paths';
import type { NodeSpec } from '../model/spec';

const MOST_LISTED = 12;

export class NoSuchNode extends UsageError {}

/** The node with this path, or with the only path that ends so. No path means the root. */
export function findNode(root: NodeSpec, typed: string | undefined): NodeSpec {
  if (typed === undefined) return root;
  const wanted = typed.normalize().replace(/^\/+|\/+$/g, '');
  const nodes = nodesOf(root);
  const exact = nodes.find(({ path }) => path.normalize() === wanted);
  const matches = exact ? [exact] : nodes.filter(({ path }) => path.normalize().endsWith(`/${wanted}`));
  if (matches.length > 1) throw new UsageError(`"${typed}" could be ${list(matches, ' or ')}; give more of the path`);
  if (matches[0]) return matches[0];
  const last = wanted.toLowerCase().split('/').at(-1) ?? '';
  const alike = nodes.filter(({ name }) => name.toLowerCase().includes(last) || last.includes(name.toLowerCase()));
  throw new NoSuchNode(`there is no "${typed}" in the tree, which has ${list(alike.length > 0 ? alike : nodes, ', ')}`);
}

function list(nodes: readonly NodeSpec[], separator: string): string {
  const shown = nodes.slice(0, MOST_LISTED).map(({ path }) => path);
  return [...shown, ...(nodes.length > MOST_LISTED ? [`${nodes.length - MOST_LISTED} more`] : [])].join(separator);
}
