import type { State } from '../../../model/events';
import { parentOf } from '../../../model/spec-tree';
import type { NodeStatus } from '../../../query/status';

export interface Filter {
  /** Part of a path, in any letter case. */
  readonly text: string;
  /** Of a service. */
  readonly state?: State;
}

export interface Row {
  readonly node: NodeStatus;
  /** For each level below the root down to its own, whether the branch at that level goes on past this row. */
  readonly branches: readonly boolean[];
  /** Among the siblings that are shown, from 1. */
  readonly position: number;
  readonly siblings: number;
  /** Absent when there is nothing under it. */
  readonly isOpen?: boolean;
}

/** The rows to draw, top to bottom. */
export function rowsOf(nodes: readonly NodeStatus[], folded: ReadonlySet<string>, filter: Filter): Row[] {
  const children = new Map<string, NodeStatus[]>();
  for (const node of matching(nodes, filter)) {
    const parent = parentOf(node.path);
    if (!children.has(parent)) children.set(parent, []);
    children.get(parent)?.push(node);
  }
  const rowsUnder = (parent: string, above: readonly boolean[]): Row[] =>
    (children.get(parent) ?? []).flatMap((node, index, { length: siblings }) => {
      const branches = parent === '' ? [] : [...above, index < siblings - 1];
      const isOpen = children.has(node.path) ? !folded.has(node.path) : undefined;
      const row = { node, branches, position: index + 1, siblings, isOpen };
      return isOpen ? [row, ...rowsUnder(node.path, branches)] : [row];
    });
  return rowsUnder('', []);
}

export function isMatch({ path, type, state }: NodeStatus, filter: Filter): boolean {
  const isInState = !filter.state || (type !== 'supervisor' && state === filter.state);
  return isInState && path.toLowerCase().includes(filter.text.trim().toLowerCase());
}

/** The matches, and their ancestors. */
function matching(nodes: readonly NodeStatus[], filter: Filter): NodeStatus[] {
  const kept = new Set(nodes.filter((node) => isMatch(node, filter)).map(({ path }) => path));
  for (const path of kept) kept.add(parentOf(path));
  return nodes.filter(({ path }) => kept.has(path));
}
