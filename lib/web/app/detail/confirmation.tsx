import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { count } from '../../../model/event-text';
import type { Order } from '../shell/orders';

interface Props {
  readonly order: Order;
  readonly running: number;
  readonly onConfirm: (order: Order) => void;
  readonly onClose: () => void;
}

/** Cancel comes first, and so has the focus. */
export function Confirmation({ order, running, onConfirm, onClose }: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const answer = (confirmed?: Order) => (): void => {
    if (confirmed) onConfirm(confirmed);
    dialog.current?.close();
  };
  const isStop = order.action === 'stop';
  const verb = isStop ? 'Stop' : 'Restart';
  return (
    <dialog ref={dialog} role="alertdialog" aria-labelledby="question" aria-describedby="stakes" onClose={onClose}>
      <h2 id="question">
        {verb} {order.path}?
      </h2>
      <p id="stakes">
        This stops {count(running, 'running service')}
        {isStop ? ', until somebody starts this branch again.' : ', and then starts the branch again.'}
      </p>
      <div class="answers">
        <button onClick={answer()}>Cancel</button>
        {!isStop && <button onClick={answer({ ...order, isRolling: true })}>One at a time</button>}
        <button class="danger" onClick={answer(order)}>
          {verb} all
        </button>
      </div>
    </dialog>
  );
}
