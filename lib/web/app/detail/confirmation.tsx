import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { count } from '../../../model/event-text';
import type { NodeRequest } from '../data/use-requests';

interface Props {
  readonly request: NodeRequest;
  readonly running: number;
  readonly onConfirm: (request: NodeRequest) => void;
  readonly onClose: () => void;
}

/** Asks before a whole branch is stopped or restarted. Cancel comes first, so that it has the focus. */
export function Confirmation({ request, running, onConfirm, onClose }: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const answer = (confirmed?: NodeRequest) => (): void => {
    if (confirmed) onConfirm(confirmed);
    dialog.current?.close();
  };
  const isStop = request.action === 'stop';
  const verb = isStop ? 'Stop' : 'Restart';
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
