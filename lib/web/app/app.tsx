import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { useFeed } from './data/feed';
import { lastKnown } from './data/last-known';
import { followTree } from './data/live';
import { Labels, labelsOf } from './parts/prose';
import { Console } from './shell/console';
import { LostNotice } from './shell/lost-notice';

export function App(): VNode {
  const { value: heard, error } = useFeed(followTree, []);
  const live = heard && error ? { ...heard, nodes: lastKnown(heard.nodes, heard.events) } : heard;
  const labels = useMemo(() => labelsOf(live?.nodes ?? []), [live?.nodes]);
  const notice = error && <LostNotice error={error} last={live} />;
  if (!live) return <div class="splash">{notice ?? <p role="status">Connecting to the daemon…</p>}</div>;
  return (
    <Labels.Provider value={labels}>
      <Console live={live} notice={notice} />
    </Labels.Provider>
  );
}
