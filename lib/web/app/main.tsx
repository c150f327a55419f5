import { render, type VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { followTree, lastKnown } from './data/live-tree';
import { useObservable } from './data/use-observable';
import { Dashboard } from './layout/dashboard';
import { OfflineBanner } from './layout/offline-banner';
import { labelsOf, PathLabels } from './widgets/path-text';
import './styles.css';

function App(): VNode {
  const { value: received, error } = useObservable(followTree, []);
  const live = received && error ? { ...received, nodes: lastKnown(received.nodes, received.events) } : received;
  const labels = useMemo(() => labelsOf(live?.nodes ?? []), [live?.nodes]);
  const banner = error && <OfflineBanner error={error} last={live} />;
  if (!live) return <div class="splash">{banner ?? <p role="status">Connecting to the daemon…</p>}</div>;
  return (
    <PathLabels.Provider value={labels}>
      <Dashboard live={live} banner={banner} />
    </PathLabels.Provider>
  );
}

render(<App />, document.body);
