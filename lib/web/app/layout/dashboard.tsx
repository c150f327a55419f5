import type { ComponentChild, VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { map, timer } from 'rxjs';
import type { State, TreeEvent } from '../../../model/events';
import { attempt } from '../../../util/attempt';
import { ClusterButton } from '../cluster/cluster-button';
import { ClusterPage } from '../cluster/cluster-page';
import { useCluster } from '../cluster/use-cluster';
import { daemonNow } from '../data/api';
import type { LiveStatus } from '../data/live-tree';
import { pollUsage } from '../data/poll-usage';
import { NO_HISTORY } from '../data/usage-history';
import { useObservable } from '../data/use-observable';
import { useRequests } from '../data/use-requests';
import { DetailPane } from '../detail/detail-pane';
import { TimelinePane } from '../timeline/timeline-pane';
import type { TreeFilter } from '../tree/rows';
import { TreePane } from '../tree/tree-pane';
import { pathsInRow } from '../widgets/format';
import { RadioGroup } from '../widgets/radio-group';
import { Toasts } from './toasts';
import { TopBar } from './top-bar';

/** Browsers limit how often a page may change its address, and a held arrow key would pass the limit. */
const DEBOUNCE_MS = 150;
/** A narrow screen shows one pane at a time. */
const VIEWS = ['Tree', 'Details', 'Timeline'] as const;
type View = (typeof VIEWS)[number];

interface Props {
  readonly live: LiveStatus;
  /** Present while the daemon cannot be reached. */
  readonly banner?: ComponentChild;
}

export function Dashboard({ live, banner }: Props): VNode | null {
  const isOffline = banner !== undefined;
  const { value: history = NO_HISTORY } = useObservable(pollUsage, []);
  const { value: tick = 0 } = useObservable(() => timer(0, 1000).pipe(map(daemonNow)), []);
  const [wanted, select] = useSelection();
  const [filter, setFilter] = useState<TreeFilter>({ text: '' });
  const [failure, setFailure] = useState<{ path: string; fault: TreeEvent }>();
  const [isWhatIf, setWhatIf] = useState(false);
  const [shown, show] = useState<{ view: View; takesFocus?: boolean }>({ view: 'Tree' });
  const requests = useRequests();
  const cluster = useCluster(live.cluster);
  const tree = useRef<HTMLDivElement>(null);
  const details = useRef<HTMLElement>(null);

  useLayoutEffect(() => {
    if (shown.takesFocus) (shown.view === 'Tree' ? tree : details).current?.focus();
  }, [shown]);
  useEffect(() => tree.current?.focus(), []);
  useEffect(() => setFailure((last) => (last?.path === wanted ? last : undefined)), [wanted]);

  const { nodes } = live;
  const node = nodes.find(({ path }) => path === wanted) ?? nodes[0];
  if (!node) return null;
  // While offline, uptimes stop counting, since we cannot know that anything is still up.
  const now = Math.max(isOffline ? 0 : tick, live.fetchedAt, live.events.at(-1)?.time ?? 0);
  const pick = (path: string): void => {
    select(path);
    if (!isWhatIf) show({ view: 'Details' });
  };
  const showFailure = (fault: TreeEvent): void => {
    const path = nodes.find((each) => pathsInRow(each).includes(fault.path))?.path ?? fault.path;
    select(path);
    setFailure({ path, fault });
  };
  const askWhatIf = (isOn: boolean): void => {
    setWhatIf(isOn);
    if (isOn) show({ view: 'Tree', takesFocus: true });
  };
  const filterByState = (state?: State): void => {
    cluster?.show(false);
    setFilter({ ...filter, state });
  };
  const onKeyDown = ({ key, target }: KeyboardEvent): void => {
    if (key !== 'Escape' || (target as Element).closest('dialog')) return;
    setWhatIf(false);
    show({ view: 'Tree', takesFocus: true });
  };

  return (
    <div class="dashboard" data-view={shown.view} data-offline={isOffline}>
      <TopBar live={live} isOffline={isOffline} state={filter.state} onState={filterByState}>
        {cluster && <ClusterButton cluster={cluster} />}
      </TopBar>
      {banner}
      {cluster?.isShown && (
        <ClusterPage cluster={cluster} now={now} requests={isOffline || live.read_only ? undefined : requests} />
      )}
      <main hidden={cluster?.isShown} onKeyDown={onKeyDown}>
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
          failure={failure?.path === node.path ? failure.fault : undefined}
          onFollow={() => setFailure(undefined)}
          requests={requests}
          isOffline={isOffline}
          isReadOnly={live.read_only === true}
          isWhatIf={isWhatIf}
          onWhatIf={askWhatIf}
        />
        <TimelinePane
          nodes={nodes}
          events={live.events}
          now={now}
          selected={node.path}
          onSelect={select}
          onFailure={showFailure}
          onShowLog={() => show({ view: 'Details' })}
        />
      </main>
      <nav hidden={cluster?.isShown} aria-label="Panes">
        <RadioGroup label="Pane" options={VIEWS} chosen={shown.view} onChoose={(view) => show({ view })} />
      </nav>
      <Toasts requests={requests} />
    </div>
  );
}

/** The selected path is kept in the address, so that a link to a node can be shared. */
function useSelection(): [string, (path: string) => void] {
  const [path, setPath] = useState(pathInAddress);
  useEffect(() => {
    const follow = (): void => setPath(pathInAddress());
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  useEffect(() => {
    if (path === pathInAddress()) return undefined;
    const hash = `#${path.split('/').map(encodeURIComponent).join('/')}`;
    const timer = setTimeout(() => history.replaceState(null, '', hash), DEBOUNCE_MS);
    return () => clearTimeout(timer);
  }, [path]);
  return [path, setPath];
}

function pathInAddress(): string {
  return attempt(() => decodeURIComponent(location.hash.slice(1))) ?? '';
}
