import type { VNode } from 'preact';
import { Icon } from '../parts/icon';
import { StateMark } from '../parts/state-mark';
import type { Orders } from './orders';

const MARKS = { pending: 'starting', done: 'exited', failed: 'failed' } as const;
const HEADLINES = {
  start: { pending: 'Starting', done: 'Started', failed: 'Could not start' },
  stop: { pending: 'Stopping', done: 'Stopped', failed: 'Could not stop' },
  restart: { pending: 'Restarting', done: 'Restarted', failed: 'Could not restart' },
};

export function Reports({ orders: { reports, dismiss } }: { orders: Orders }): VNode {
  return (
    <div class="reports" aria-live="polite">
      {reports.map(({ order, state, lines }) => (
        <div key={`${order.action} ${order.path}`} class="report" role={state === 'failed' ? 'alert' : 'status'}>
          <StateMark state={MARKS[state]} />
          <div>
            <strong>
              {HEADLINES[order.action][state]} {order.path}
            </strong>
            {lines.length > 0 && <p>{lines.join('\n')}</p>}
          </div>
          {state !== 'pending' && (
            <button class="plain" aria-label="Dismiss" onClick={() => dismiss(order)}>
              <Icon name="close" />
            </button>
          )}
        </div>
      ))}
    </div>
  );
}
