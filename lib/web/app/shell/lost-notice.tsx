import type { VNode } from 'preact';
import { Refusal } from '../data/api';
import { daemonNow } from '../data/clock';
import { retryNow } from '../data/feed';
import { isAllDown } from '../data/last-known';
import type { Live } from '../data/live';
import { formatTime } from '../parts/format';
import { StateMark } from '../parts/state-mark';

export function LostNotice({ error, last }: { error: Error; last?: Live }): VNode {
  const isRefused = error instanceof Refusal;
  const lastHeard = last && Math.max(last.fetchedAt, last.events.at(-1)?.time ?? 0);
  const services =
    last && isAllDown(last.nodes) ? 'All its services had stopped.' : 'Its services may still be running.';
  return (
    <div class="lost" role="alert">
      <StateMark state="dirty" />
      <p>
        <strong>{isRefused ? `This page was refused: ${error.message}.` : 'The daemon is not answering.'}</strong>
        {lastHeard !== undefined && ` This is the tree as it was at ${formatTime(lastHeard, daemonNow())}.`}
        {!isRefused && ` ${services} The page reconnects by itself.`}
      </p>
      <button onClick={retryNow}>Try now</button>
    </div>
  );
}
