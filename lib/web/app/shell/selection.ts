import { useEffect, useState } from 'preact/hooks';

/** Browsers limit how often a page may change its address, and a held arrow key would pass the limit. */
const SETTLED = 150;

/** The selected path is kept in the address, so that a link to a node can be shared. */
export function useSelection(): [string, (path: string) => void] {
  const [path, setPath] = useState(pathInAddress);
  useEffect(() => {
    const follow = (): void => setPath(pathInAddress());
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  useEffect(() => {
    if (path === pathInAddress()) return undefined;
    const hash = `#${path.split('/').map(encodeURIComponent).join('/')}`;
    const timer = setTimeout(() => history.replaceState(null, '', hash), SETTLED);
    return () => clearTimeout(timer);
  }, [path]);
  return [path, setPath];
}

function pathInAddress(): string {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return '';
  }
}
