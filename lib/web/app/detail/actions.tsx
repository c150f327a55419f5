import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { NodeStatus } from '../../../query/status';
import { Icon } from '../parts/icon';
import type { Order, Orders } from '../shell/orders';
import { Confirmation } from './confirmation';

const LABELS = { start: 'Start', stop: 'Stop', restart: 'Restart' };

interface Props {
  readonly node: NodeStatus;
  readonly running: number;
  readonly orders: Orders;
  readonly isLost: boolean;
  readonly isWhatIf: boolean;
  readonly onWhatIf: (isOn: boolean) => void;
}

export function Actions({ node, running, orders, isLost, isWhatIf, onWhatIf }: Props): VNode {
  const [doubted, setDoubted] = useState<Order>();
  const button = (action: Order['action'], isPointless = false): VNode => {
    const order = { action, path: node.path };
    const act = node.type === 'supervisor' && action !== 'start' ? setDoubted : orders.give;
    const isOff = isLost || isPointless;
    // Not `disabled`, which would drop the keyboard's focus when the action has worked.
    return (
      <button aria-disabled={isOff} onClick={isOff ? undefined : () => act(order)}>
        <Icon name={action} />
        {LABELS[action]}
      </button>
    );
  };
  return (
    <div class="actions">
      {button('start', node.type === 'service' && node.state === 'running')}
      {button('stop', node.held && node.state === 'stopped')}
      {button('restart')}
      <button class="imagine" aria-pressed={isWhatIf} onClick={() => onWhatIf(!isWhatIf)}>
        <Icon name="bolt" />
        What if this dies?
      </button>
      {doubted && (
        <Confirmation order={doubted} running={running} onConfirm={orders.give} onClose={() => setDoubted(undefined)} />
      )}
    </div>
  );
}
