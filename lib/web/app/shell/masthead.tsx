import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { State } from '../../../model/events';
import type { Live } from '../data/live';
import { StateMark } from '../parts/state-mark';
import { ThemeButton } from './theme-button';

const TROUBLES: readonly State[] = ['failed', 'dirty', 'backoff'];
const WORST_FIRST: readonly State[] = [...TROUBLES, 'stopping', 'starting', 'running', 'exited', 'stopped'];

interface Props {
  readonly live: Live;
  readonly isLost: boolean;
  /** The one that the tree is filtered by. */
  readonly state?: State;
  readonly onState: (state?: State) => void;
}

export function Masthead({ live: { nodes, daemon }, isLost, state: chosen, onState }: Props): VNode {
  const root = nodes[0]?.path;
  const services = nodes.filter(({ type }) => type !== 'supervisor');
  const tally = WORST_FIRST.map((state) => ({ state, total: services.filter((node) => node.state === state).length }));
  const troubled = services.filter(({ state }) => TROUBLES.includes(state)).length;
  const title = `${isLost ? '(offline) ' : troubled > 0 ? `(${troubled} down) ` : ''}${root} · simplevisor-ts`;
  useEffect(() => void (document.title = title), [title]);
  return (
    <header class="masthead">
      <img src="web/icon.svg" alt="" width={28} height={28} />
      <h1>
        <span>{root}</span> <small>simplevisor-ts</small>
      </h1>
      <div class="tally" role="group" aria-label="Show only the services in one state">
        {isLost && <span>last seen</span>}
        {tally
          .filter(({ state, total }) => total > 0 || state === chosen)
          .map(({ state, total }) => (
            <button
              key={state}
              aria-pressed={state === chosen}
              onClick={() => onState(state === chosen ? undefined : state)}
            >
              <StateMark state={state} />
              <b>{total}</b> {state}
            </button>
          ))}
      </div>
      <p class="link">
        <StateMark state={isLost ? 'failed' : 'running'} />
        {isLost ? 'offline' : 'live'}
        {!isLost && daemon && <small>pid {daemon.pid}</small>}
      </p>
      <ThemeButton />
    </header>
  );
}
