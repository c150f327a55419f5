import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { NodeStatus } from '../../../query/status';
import type { NodeRequest, Requests } from '../data/use-requests';
import { Icon } from '../widgets/icon';
import { Confirmation } from './confirmation';

const LABELS = { start: 'Start', stop: 'Stop', restart: 'Restart' };

export interface ActionsProps {
  readonly node: NodeStatus;
  readonly requests: Requests;
  readonly isOffline: boolean;
  readonly isWhatIf: boolean;
  readonly onWhatIf: (isOn: boolean) => void;
}

export function Actions(props: ActionsProps & { running: number }): VNode {
  const { node, running, requests, isOffline, isWhatIf, onWhatIf } = props;
  const [unconfirmed, setUnconfirmed] = useState<NodeRequest>();
  const button = (action: NodeRequest['action'], isPointless = false): VNode => {
    const request = { action, path: node.path };
    const act = node.type === 'supervisor' && action !== 'start' ? setUnconfirmed : requests.send;
    const isOff = isOffline || isPointless;
    // `disabled` would drop the keyboard's focus once the action has worked, so this uses `aria-disabled`.
    return (
      <button aria-disabled={isOff} onClick={isOff ? undefined : () => act(request)}>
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
      <button class="what-if-button" aria-pressed={isWhatIf} onClick={() => onWhatIf(!isWhatIf)}>
        <Icon name="bolt" />
        What if this dies?
      </button>
      {unconfirmed && (
        <Confirmation
          request={unconfirmed}
          running={running}
          onConfirm={requests.send}
          onClose={() => setUnconfirmed(undefined)}
        />
      )}
    </div>
  );
}
