import type { State } from '../../../model/events';
import { parentOf } from '../../../model/spec-tree';
import type { NodeStatus } from '../../../query/status';
import { memoize } from '../../../util/memoize';
import { markOf } from '../widgets/format';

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

export function isMatch(node: NodeStatus, filter: TreeFilter): boolean {
  const { path, type } = node;
  const isInState = !filter.state || (type !== 'supervisor' && markOf(node) === filter.state);
  return isInState && path.toLowerCase().includes(filter.text.trim().toLowerCase());
}

/** The matches, and their ancestors. */
function matching(nodes: readonly NodeStatus[], filter: TreeFilter): NodeStatus[] {
  const kept = new Set(nodes.filter((node) => isMatch(node, filter)).map(({ path }) => path));
  for (const path of kept) kept.add(parentOf(path));
  return nodes.filter(({ path }) => kept.has(path));
}

type Move = { readonly select: string } | { readonly toggle: string };

/** What a key does in a tree, by the ARIA pattern. `index` is -1 when the selected row is not shown. */
export function moveFor(key: string, rows: readonly VisibleRow[], index: number, page: number): Move | undefined {
  const to = (target: number): Move | undefined => {
    const row = rows[Math.max(0, Math.min(rows.length - 1, target))];
    return row && { select: row.node.path };
  };
  const row = rows[index];
  switch (key) {
    case 'ArrowDown':
    case 'j':
      return to(index + 1);
    case 'ArrowUp':
    case 'k':
      return to(index - 1);
    case 'PageDown':
      return to(index + page);
    case 'PageUp':
      return to(index - page);
    case 'Home':
      return to(0);
    case 'End':
      return to(Infinity);
    case 'ArrowRight':
      if (row?.isOpen === false) return { toggle: row.node.path };
      return to(row?.isOpen ? index + 1 : index);
    case 'ArrowLeft':
      if (row?.isOpen) return { toggle: row.node.path };
      return row?.branches.length ? { select: parentOf(row.node.path) } : to(0);
    default:
      return undefined;
  }
}
