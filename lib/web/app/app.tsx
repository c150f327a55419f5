import type { VNode } from 'preact';
import { useFeed } from './data/feed';
import { followTree } from './data/live';
import { Console } from './shell/console';
import { LostNotice } from './shell/lost-notice';

export function App(): VNode {
  const { value: live, error } = useFeed(followTree, []);
  const notice = error && <LostNotice error={error} lastHeard={live?.fetchedAt} />;
  if (live) return <Console live={live} notice={notice} />;
  return <div class="splash">{notice ?? <p role="status">Connecting to the daemon…</p>}</div>;
}
