import type { RefObject, VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { isWithin, parentOf } from '../../../model/spec-tree';
import type { NodeStatus } from '../../../query/status';
import { SearchBox } from '../widgets/search-box';
import { type TreeFilter, isMatch, rowsOf } from './rows';
import { Tree, type TreeProps } from './tree';
import { useWhatIf, WhatIfBar } from './what-if';

const KEYS = { '↑↓': 'move', '←→': 'fold', Enter: 'details', w: 'what if', '/': 'filter' };

interface Props extends TreeProps {
  readonly nodes: readonly NodeStatus[];
  readonly filter: TreeFilter;
  readonly isWhatIf: boolean;
  readonly onFilter: (filter: TreeFilter) => void;
  readonly onEnter: () => void;
  readonly onWhatIf: (isOn: boolean) => void;
}

export function TreePane(props: Props): VNode {
  const { treeRef, nodes, selected, filter, isWhatIf, onFilter, onSelect, onEnter, onWhatIf } = props;
  const [folded, setFolded] = useState<ReadonlySet<string>>(new Set());
  const rows = useMemo(() => rowsOf(nodes, folded, filter), [nodes, folded, filter]);
  const whatIf = useWhatIf(isWhatIf ? selected : undefined);
  const search = useSlashKey();

  // A new filter or selection opens the folds that would hide it.
  useEffect(() => setFolded(new Set()), [filter]);
  useEffect(
    () => setFolded((paths) => new Set([...paths].filter((path) => !isWithin(parentOf(selected), path)))),
    [selected],
  );

  const toggle = (path: string): void =>
    setFolded((paths) => new Set(paths.has(path) ? [...paths].filter((other) => other !== path) : [...paths, path]));
  const leaveSearch = (event: KeyboardEvent): void => {
    const match = nodes.find((node) => isMatch(node, filter));
    if (!match || (event.key !== 'Enter' && event.key !== 'ArrowDown')) return;
    event.preventDefault();
    onSelect(match.path);
    treeRef.current?.focus();
  };
  const closeWhatIf = (): void => {
    onWhatIf(false);
    treeRef.current?.focus();
  };

  return (
    <section class="pane tree-pane" aria-label="Tree">
      <header>
        <h2>Tree</h2>
        <p class="keys">
          {Object.entries(KEYS).map(([key, meaning]) => (
            <span key={key}>
              <kbd>{key}</kbd> {meaning}
            </span>
          ))}
        </p>
        <SearchBox
          label="Filter the tree"
          text={filter.text}
          inputRef={search}
          onChange={(text) => onFilter({ ...filter, text })}
          onKeyDown={leaveSearch}
        />
      </header>
      {isWhatIf && <WhatIfBar path={selected} whatIf={whatIf} onClose={closeWhatIf} />}
      <div class="columns" aria-hidden="true">
        <span>Name</span>
        <span class="state">State</span>
        <span class="remark">{whatIf.fates ? 'What if' : 'Budget / process'}</span>
        <span class="number age">Uptime</span>
        <span class="number restarts">Restarts</span>
        <span class="number cpu">CPU</span>
        <span class="number memory">Memory</span>
      </div>
      {rows.length === 0 && <p class="empty">Nothing matches.</p>}
      <Tree
        {...props}
        rows={rows}
        maxRows={nodes.length}
        fates={whatIf.fates}
        onToggle={toggle}
        shortcuts={{ Enter: onEnter, w: () => onWhatIf(!isWhatIf) }}
      />
    </section>
  );
}

/** Returns the ref of a field that `/` focuses, unless a search field has the focus already. */
function useSlashKey(): RefObject<HTMLInputElement | null> {
  const field = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const onKeyDown = (event: KeyboardEvent): void => {
      if (event.key !== '/' || document.activeElement?.matches('[type=search]')) return;
      event.preventDefault();
      field.current?.select();
      field.current?.focus();
    };
    addEventListener('keydown', onKeyDown);
    return () => removeEventListener('keydown', onKeyDown);
  }, []);
  return field;
}
