import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { Icon } from '../parts/icon';

const KEY = 'simplevisor-ts.theme.v1';
const prefersDark = matchMedia('(prefers-color-scheme: dark)');

/** To choose what the system has goes back to following the system. */
export function ThemeButton(): VNode {
  const [theme, setTheme] = useState(() => withStorage((storage) => storage.getItem(KEY)) ?? '');
  useLayoutEffect(() => void (document.documentElement.dataset.theme = theme), [theme]);
  const flip = (): void => {
    const [system, other] = prefersDark.matches ? ['dark', 'light'] : ['light', 'dark'];
    const next = (theme || system) === system ? other : '';
    setTheme(next);
    withStorage((storage) => storage.setItem(KEY, next));
  };
  return (
    <button class="plain" aria-label="Switch between light and dark" title="Light or dark" onClick={flip}>
      <Icon name="theme" />
    </button>
  );
}

/** A browser that blocks storage throws at any use of it. */
function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}
