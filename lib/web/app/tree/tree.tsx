import type { RefObject, VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { UsageHistory } from '../data/usage-history';
import { useSize } from '../widgets/use-size';
import { moveFor, type VisibleRow } from './rows';
import { TreeRow } from './tree-row';
import { type Fate, fateOf } from './what-if-result';

const ROW_HEIGHT = matchMedia('(pointer: coarse)').matches ? 40 : 28;
/** Rows drawn beyond each edge, so that a quick scroll shows no gap. */
const SPARE_ROWS = 8;

export interface TreeProps {
  readonly treeRef: RefObject<HTMLDivElement | null>;
  readonly selected: string;
  readonly history: UsageHistory;
  readonly now: number;
  readonly onSelect: (path: string) => void;
  /** Called for a click or a tap, where `onSelect` is for the keyboard. */
  readonly onPick: (path: string) => void;
}

interface Props extends TreeProps {
  readonly rows: readonly VisibleRow[];
  /** The count with nothing folded or filtered. Room is kept for that many, so the layout stays still. */
  readonly maxRows: number;
  readonly fates?: ReadonlyMap<string, Fate>;
  readonly onToggle: (path: string) => void;
  /** Handlers for the keys that do not move the selection. */
  readonly shortcuts: Partial<Record<string, () => void>>;
}

/** A virtual list: only the rows in view are in the document. */
export function Tree(props: Props): VNode {
  const { treeRef, rows, maxRows, selected, history, now, fates, onSelect, onPick, onToggle, shortcuts } = props;
  const [scrolled, setScrolled] = useState(0);
  const { height } = useSize(treeRef);
  const page = Math.floor(height / ROW_HEIGHT);
  const first = Math.floor(scrolled / ROW_HEIGHT);
  const active = rows.findIndex(({ node }) => node.path === selected);
  // A screen reader needs the active row, even when it has been scrolled away.
  const isDrawn = (index: number): boolean =>
    index === active || (index >= first - SPARE_ROWS && index <= first + page + SPARE_ROWS);

  useLayoutEffect(() => {
    const tree = treeRef.current;
    if (!tree || active < 0 || height === 0) return;
    const top = active * ROW_HEIGHT;
    tree.scrollTop = Math.min(top, Math.max(tree.scrollTop, top + ROW_HEIGHT - height));
  }, [selected, active, height]);

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const move = moveFor(event.key, rows, active, page);
    const shortcut = shortcuts[event.key];
    if (move || shortcut) event.preventDefault();
    if (!move) shortcut?.();
    else if ('select' in move) onSelect(move.select);
    else onToggle(move.toggle);
  };

  return (
    <div
      ref={treeRef}
      class="tree"
      role="tree"
      aria-label="Supervision tree"
      aria-activedescendant={active < 0 ? undefined : `row-${active}`}
      tabIndex={0}
      style={{ containIntrinsicHeight: `${(maxRows + 0.25) * ROW_HEIGHT}px` }}
      data-what-if={fates !== undefined}
      onScroll={({ currentTarget }) => setScrolled(currentTarget.scrollTop)}
      onKeyDown={onKeyDown}
    >
      <div class="rows" role="none" style={{ height: `${rows.length * ROW_HEIGHT}px`, '--row': `${ROW_HEIGHT}px` }}>
        {rows.flatMap((row, index) => {
          if (!isDrawn(index)) return [];
          const { path } = row.node;
          return (
            <TreeRow
              key={path}
              id={`row-${index}`}
              row={row}
              top={index * ROW_HEIGHT}
              now={now}
              isSelected={index === active}
              samples={history.samples.get(path)}
              fate={fates && fateOf(row.node, fates)}
              onPick={() => onPick(path)}
              onToggle={() => onToggle(path)}
            />
          );
        })}
      </div>
    </div>
  );
}
