import type { VNode } from 'preact';
import { type Requests, subjectOf } from '../data/use-requests';
import { Icon } from '../widgets/icon';
import { StateMark } from '../widgets/state-mark';

const MARKS = { pending: 'starting', done: 'exited', failed: 'failed' } as const;
const HEADLINES = {
  start: { pending: 'Starting', done: 'Started', failed: 'Could not start' },
  stop: { pending: 'Stopping', done: 'Stopped', failed: 'Could not stop' },
  restart: { pending: 'Restarting', done: 'Restarted', failed: 'Could not restart' },
  move: { pending: 'Moving', done: 'Moved', failed: 'Could not move' },
  forget: { pending: 'Forgetting', done: 'Forgot', failed: 'Could not forget' },
};

export function Toasts({ requests: { toasts, dismiss } }: { requests: Requests }): VNode {
  return (
    <div class="toasts" aria-live="polite">
      {toasts.map(({ request, state, lines }) => (
        <div
          key={`${request.action} ${subjectOf(request)}`}
          class="toast"
          role={state === 'failed' ? 'alert' : 'status'}
        >
          <StateMark state={MARKS[state]} />
          <div>
            <strong>
              {HEADLINES[request.action][state]} {subjectOf(request)}
            </strong>
            {lines.length > 0 && <p>{lines.join('\n')}</p>}
          </div>
          {state !== 'pending' && (
            <button class="plain" aria-label="Dismiss" onClick={() => dismiss(request)}>
              <Icon name="close" />
            </button>
          )}
        </div>
      ))}
    </div>
  );
}
