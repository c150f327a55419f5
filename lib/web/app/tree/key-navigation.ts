import { parentOf } from '../../../model/spec-tree';
import type { VisibleRow } from './rows';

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
