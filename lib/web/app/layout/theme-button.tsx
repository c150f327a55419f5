import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { attempt } from '../../../util/attempt';
import { Icon } from '../widgets/icon';

const KEY = 'simplevisor-ts.theme.v1';
const prefersDark = matchMedia('(prefers-color-scheme: dark)');

/** Switches between light and dark. Choosing the system's theme goes back to following the system. */
export function ThemeButton(): VNode {
  // A browser that blocks storage throws at any use of it.
  const [theme, setTheme] = useState(() => attempt(() => localStorage.getItem(KEY)) ?? '');
  useLayoutEffect(() => void (document.documentElement.dataset.theme = theme), [theme]);
  const flip = (): void => {
    const [system, other] = prefersDark.matches ? ['dark', 'light'] : ['light', 'dark'];
    const next = (theme || system) === system ? other : '';
    setTheme(next);
    attempt(() => localStorage.setItem(KEY, next));
  };
  return (
    <button class="plain" aria-label="Switch between light and dark" title="Light or dark" onClick={flip}>
      <Icon name="theme" />
    </button>
  );
}
