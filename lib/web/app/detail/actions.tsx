import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { count } from '../../../model/event-text';
import type { NodeStatus } from '../../../query/status';
import type { NodeRequest, Requests } from '../data/use-requests';
import { Icon } from '../widgets/icon';

const LABELS = { start: 'Start', stop: 'Stop', restart: 'Restart' };

export interface ActionsProps {
  readonly node: NodeStatus;
  readonly requests: Requests;
  readonly isOffline: boolean;
  readonly isReadOnly: boolean;
  readonly isWhatIf: boolean;
  readonly onWhatIf: (isOn: boolean) => void;
}

export function Actions(props: ActionsProps & { running: number }): VNode {
  const { node, running, requests, isOffline, isReadOnly, isWhatIf, onWhatIf } = props;
  const [unconfirmed, setUnconfirmed] = useState<NodeRequest>();
  const button = (action: NodeRequest['action'], isPointless = false): VNode | null => {
    if (isReadOnly) return null;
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
      {unconfirmed && !isReadOnly && (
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

interface ConfirmationProps {
  readonly request: NodeRequest;
  readonly running: number;
  readonly onConfirm: (request: NodeRequest) => void;
  readonly onClose: () => void;
}

/** Asks before a whole branch is stopped or restarted. Cancel comes first, so that it has the focus. */
function Confirmation({ request, running, onConfirm, onClose }: ConfirmationProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const answer = (confirmed?: NodeRequest) => (): void => {
    if (confirmed) onConfirm(confirmed);
    dialog.current?.close();
  };
  const isStop = request.action === 'stop';
  const verb = LABELS[request.action];
  return (
    <dialog ref={dialog} role="alertdialog" aria-labelledby="question" aria-describedby="stakes" onClose={onClose}>
      <h2 id="question">
        {verb} {request.path}?
      </h2>
      <p id="stakes">
        This stops {count(running, 'running service')}
        {isStop ? ', until somebody starts this branch again.' : ', and then starts the branch again.'}
      </p>
      <div class="answers">
        <button onClick={answer()}>Cancel</button>
        {!isStop && <button onClick={answer({ ...request, isRolling: true })}>One at a time</button>}
        <button class="danger" onClick={answer(request)}>
          {verb} all
        </button>
      </div>
    </dialog>
  );
}
