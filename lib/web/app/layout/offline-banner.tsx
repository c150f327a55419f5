import type { VNode } from 'preact';
import { daemonNow, RefusedError } from '../data/api';
import { isAllDown, type LiveStatus } from '../data/live-tree';
import { retryNow } from '../data/use-observable';
import { formatTime } from '../widgets/format';
import { StateMark } from '../widgets/state-mark';

export function OfflineBanner({ error, last }: { error: Error; last?: LiveStatus }): VNode {
  const isRefused = error instanceof RefusedError;
  const lastSeen = last && Math.max(last.fetchedAt, last.events.at(-1)?.time ?? 0);
  const services =
    last && isAllDown(last.nodes) ? 'All its services had stopped.' : 'Its services may still be running.';
  return (
    <div class="offline-banner" role="alert">
      <StateMark state="dirty" />
      <p>
        <strong>{isRefused ? `This page was refused: ${error.message}.` : 'The daemon is not answering.'}</strong>
        {lastSeen !== undefined && ` This is the tree as it was at ${formatTime(lastSeen, daemonNow())}.`}
        {!isRefused && ` ${services} The page reconnects by itself.`}
      </p>
      <button onClick={retryNow}>Try now</button>
    </div>
  );
}
