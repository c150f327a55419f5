import type { ComponentChild, VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { map, timer } from 'rxjs';
import { daemonNow } from '../data/clock';
import { useFeed } from '../data/feed';
import { NO_HISTORY } from '../data/history';
import type { Live } from '../data/live';
import { followUsage } from '../data/usage';
import { DetailPane } from '../detail/detail-pane';
import { Choice } from '../parts/choice';
import { TimelinePane } from '../timeline/timeline-pane';
import type { Filter } from '../tree/rows';
import { TreePane } from '../tree/tree-pane';
import { Masthead } from './masthead';
import { useOrders } from './orders';
import { Reports } from './reports';
import { useSelection } from './selection';

/** A narrow screen shows one pane at a time. */
const VIEWS = ['Tree', 'Details', 'Timeline'] as const;
type View = (typeof VIEWS)[number];

interface Props {
  readonly live: Live;
  /** Given while the daemon cannot be reached. */
  readonly notice?: ComponentChild;
}

export function Console({ live, notice }: Props): VNode | null {
  const isLost = notice !== undefined;
  const { value: history = NO_HISTORY } = useFeed(followUsage, []);
  const { value: tick = 0 } = useFeed(() => timer(0, 1000).pipe(map(daemonNow)), []);
  const [wanted, select] = useSelection();
  const [filter, setFilter] = useState<Filter>({ text: '' });
  const [isWhatIf, setWhatIf] = useState(false);
  const [shown, show] = useState<{ view: View; takesFocus?: boolean }>({ view: 'Tree' });
  const orders = useOrders();
  const tree = useRef<HTMLDivElement>(null);
  const details = useRef<HTMLElement>(null);

  useLayoutEffect(() => {
    if (shown.takesFocus) (shown.view === 'Tree' ? tree : details).current?.focus();
  }, [shown]);
  useEffect(() => tree.current?.focus(), []);

  const { nodes } = live;
  const node = nodes.find(({ path }) => path === wanted) ?? nodes[0];
  if (!node) return null;
  // With the daemon gone, the clocks stop: nobody knows that anything is still up.
  const now = Math.max(isLost ? 0 : tick, live.fetchedAt, live.events.at(-1)?.time ?? 0);
  const pick = (path: string): void => {
    select(path);
    if (!isWhatIf) show({ view: 'Details' });
  };
  const askWhatIf = (isOn: boolean): void => {
    setWhatIf(isOn);
    if (isOn) show({ view: 'Tree', takesFocus: true });
  };
  const onKeyDown = ({ key, target }: KeyboardEvent): void => {
    if (key !== 'Escape' || (target as Element).closest('dialog')) return;
    setWhatIf(false);
    show({ view: 'Tree', takesFocus: true });
  };

  return (
    <div class="console" data-view={shown.view} data-lost={isLost}>
      <Masthead live={live} isLost={isLost} state={filter.state} onState={(state) => setFilter({ ...filter, state })} />
      {notice}
      <main onKeyDown={onKeyDown}>
        <TreePane
          treeRef={tree}
          nodes={nodes}
          history={history}
          now={now}
          selected={node.path}
          filter={filter}
          isWhatIf={isWhatIf}
          onFilter={setFilter}
          onSelect={select}
          onPick={pick}
          onEnter={() => show({ view: 'Details', takesFocus: true })}
          onWhatIf={askWhatIf}
        />
        <DetailPane
          paneRef={details}
          node={node}
          nodes={nodes}
          samples={history.samples.get(node.path)}
          now={now}
          orders={orders}
          isLost={isLost}
          isWhatIf={isWhatIf}
          onWhatIf={askWhatIf}
        />
        <TimelinePane nodes={nodes} events={live.events} now={now} selected={node.path} onSelect={select} />
      </main>
      <nav aria-label="Panes">
        <Choice label="Pane" options={VIEWS} chosen={shown.view} onChoose={(view) => show({ view })} />
      </nav>
      <Reports orders={orders} />
    </div>
  );
}
