import type { State } from '../../../model/events';
import { parentOf } from '../../../model/spec-tree';
import type { NodeStatus } from '../../../query/status';
import { memoize } from '../../../util/memoize';

export interface TreeFilter {
  /** Matches any part of a path, in any letter case. */
  readonly text: string;
  /** Matches services only. */
  readonly state?: State;
}

export interface VisibleRow {
  readonly node: NodeStatus;
  /** For each level down to the row's own, whether the guide line at that level continues below this row. */
  readonly branches: readonly boolean[];
  /** Its place among the siblings that are shown, from 1. */
  readonly position: number;
  readonly siblings: number;
  /** Absent for a row with no children. */
  readonly isOpen?: boolean;
}

/** The rows to draw, top to bottom. */
export function rowsOf(nodes: readonly NodeStatus[], folded: ReadonlySet<string>, filter: TreeFilter): VisibleRow[] {
  const children = new Map<string, NodeStatus[]>();
  for (const node of matching(nodes, filter)) memoize(children, parentOf(node.path), () => []).push(node);
  const rowsUnder = (parent: string, above: readonly boolean[]): VisibleRow[] =>
    (children.get(parent) ?? []).flatMap((node, index, { length: siblings }) => {
      const branches = parent === '' ? [] : [...above, index < siblings - 1];
      const isOpen = children.has(node.path) ? !folded.has(node.path) : undefined;
      const row = { node, branches, position: index + 1, siblings, isOpen };
      return isOpen ? [row, ...rowsUnder(node.path, branches)] : [row];
    });
  return rowsUnder('', []);
}

export function isMatch({ path, type, state }: NodeStatus, filter: TreeFilter): boolean {
  const isInState = !filter.state || (type !== 'supervisor' && state === filter.state);
  return isInState && path.toLowerCase().includes(filter.text.trim().toLowerCase());
}

/** The matches, and their ancestors. */
function matching(nodes: readonly NodeStatus[], filter: TreeFilter): NodeStatus[] {
  const kept = new Set(nodes.filter((node) => isMatch(node, filter)).map(({ path }) => path));
  for (const path of kept) kept.add(parentOf(path));
  return nodes.filter(({ path }) => kept.has(path));
}
