import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { ClusterStatus } from '../../../query/cluster-status';
import type { Requests } from '../data/use-requests';
import { StateMark } from '../widgets/state-mark';
import { markOf, Problems } from './findings';

interface Props {
  readonly status: ClusterStatus;
  readonly requests?: Requests;
}

export function PlacedPane({ status: { machines, placed }, requests }: Props): VNode {
  const [moving, setMoving] = useState<string>();
  const targetsOf = (path: string): string[] => {
    const holder = placed.find((entry) => entry.path === path)?.node;
    return machines.flatMap(({ node, alive }) => (alive && node !== holder ? node : []));
  };
  const living = machines.filter(({ alive }) => alive).length;
  return (
    <section class="pane placed" aria-label="Placed entries">
      <header>
        <h2>Placed entries</h2>
      </header>
      <ol class="scrolling">
        {placed.map((entry) => (
          <li key={entry.path}>
            <p>
              <StateMark state={markOf(entry)} />
              <b>{entry.path}</b> <span>on {entry.node ?? 'no machine'}</span>
              {requests && !entry.held && living > 1 && (
                <button aria-label={`Move ${entry.path}`} onClick={() => setMoving(entry.path)}>
                  Move…
                </button>
              )}
            </p>
            <Problems of={entry} />
          </li>
        ))}
      </ol>
      {moving !== undefined && requests && (
        <MoveDialog
          path={moving}
          targets={targetsOf(moving)}
          onMove={(node) => requests.send({ action: 'move', path: moving, node })}
          onClose={() => setMoving(undefined)}
        />
      )}
    </section>
  );
}

interface DialogProps {
  readonly path: string;
  readonly targets: readonly string[];
  readonly onMove: (node: string) => void;
  readonly onClose: () => void;
}

function MoveDialog({ path, targets, onMove, onClose }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const choice = useRef<HTMLSelectElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const move = (): void => {
    if (choice.current?.value) onMove(choice.current.value);
    dialog.current?.close();
  };
  return (
    <dialog ref={dialog} aria-labelledby="question" aria-describedby="stakes" onClose={onClose}>
      <h2 id="question">Move {path}</h2>
      <p id="stakes">It stops where it runs, and then starts on the machine that you choose.</p>
      <div class="answers">
        <select ref={choice} aria-label="Machine">
          {targets.map((node) => (
            <option key={node} value={node}>
              {node}
            </option>
          ))}
        </select>
        <button onClick={() => dialog.current?.close()}>Cancel</button>
        <button class="danger" onClick={move}>
          Move
        </button>
      </div>
    </dialog>
  );
}
