import type { ComponentChild, VNode } from 'preact';
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import type { State } from '../../../model/events';
import { attempt } from '../../../util/attempt';
import type { LiveStatus } from '../data/live-tree';
import { markOf } from '../widgets/format';
import { Icon } from '../widgets/icon';
import { StateMark } from '../widgets/state-mark';

const THEME_KEY = 'simplevisor-ts.theme.v1';
const DOWN_STATES: readonly State[] = ['failed', 'dirty', 'backoff'];
const WORST_FIRST: readonly State[] = [...DOWN_STATES, 'stopping', 'starting', 'running', 'exited', 'stopped'];

interface Props {
  readonly live: LiveStatus;
  readonly isOffline: boolean;
  /** The state that the tree is filtered by. */
  readonly state?: State;
  readonly onState: (state?: State) => void;
  readonly children?: ComponentChild;
}

export function TopBar({
  live: { nodes, daemon, read_only: isReadOnly },
  isOffline,
  state: chosen,
  onState,
  children,
}: Props): VNode {
  const root = nodes[0]?.path;
  const services = nodes.filter(({ type }) => type !== 'supervisor');
  const totalOf = (state: State): number => services.filter((node) => markOf(node) === state).length;
  const shown = WORST_FIRST.filter((state) => totalOf(state) > 0 || state === chosen);
  const toggle = (state: State): void => onState(state === chosen ? undefined : state);
  const down = services.filter((node) => DOWN_STATES.includes(markOf(node))).length;
  const title = `${isOffline ? '(offline) ' : down > 0 ? `(${down} down) ` : ''}${root} · simplevisor-ts`;
  useEffect(() => void (document.title = title), [title]);
  return (
    <header class="top-bar">
      <img src="web/icon.svg" alt="" width={28} height={28} />
      <h1>
        <span>{root}</span> <small>simplevisor-ts</small>
      </h1>
      <div class="state-counts" role="group" aria-label="Show only the services in one state">
        {isOffline && <span>last seen</span>}
        {shown.map((state) => (
          <button key={state} aria-pressed={state === chosen} onClick={() => toggle(state)}>
            <StateMark state={state} />
            <b>{totalOf(state)}</b> {state}
          </button>
        ))}
      </div>
      {children}
      <p class="link">
        <StateMark state={isOffline ? 'failed' : 'running'} />
        {isOffline ? 'offline' : 'live'}
        {isReadOnly && (
          <span class="read-only" title="This address only shows the tree">
            read-only
          </span>
        )}
        {!isOffline && daemon && <small>pid {daemon.pid}</small>}
      </p>
      <ThemeButton />
    </header>
  );
}

const prefersDark = matchMedia('(prefers-color-scheme: dark)');

/** Switches between light and dark. Choosing the system's theme goes back to following the system. */
function ThemeButton(): VNode {
  // A browser that blocks storage throws at any use of it.
  const [theme, setTheme] = useState(() => attempt(() => localStorage.getItem(THEME_KEY)) ?? '');
  useLayoutEffect(() => void (document.documentElement.dataset.theme = theme), [theme]);
  const flip = (): void => {
    const [system, other] = prefersDark.matches ? ['dark', 'light'] : ['light', 'dark'];
    const next = (theme || system) === system ? other : '';
    setTheme(next);
    attempt(() => localStorage.setItem(THEME_KEY, next));
  };
  return (
    <button class="plain" aria-label="Switch between light and dark" title="Light or dark" onClick={flip}>
      <Icon name="theme" />
    </button>
  );
}
