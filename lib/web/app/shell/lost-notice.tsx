import type { VNode } from 'preact';
import { Refusal } from '../data/api';
import { daemonNow } from '../data/clock';
import { retryNow } from '../data/feed';
import { formatTime } from '../parts/format';
import { StateMark } from '../parts/state-mark';

export function LostNotice({ error, lastHeard }: { error: Error; lastHeard?: number }): VNode {
  const isRefused = error instanceof Refusal;
  return (
    <div class="lost" role="alert">
      <StateMark state="dirty" />
      <p>
        <strong>{isRefused ? `This page was refused: ${error.message}.` : 'The daemon is not answering.'}</strong>
        {lastHeard !== undefined && ` This is the tree as it was at ${formatTime(lastHeard, daemonNow())}.`}
        {!isRefused && ' Its services may still be running. The page reconnects by itself.'}
      </p>
      <button onClick={retryNow}>Try now</button>
    </div>
  );
}
