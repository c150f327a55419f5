import { useEffect, useState } from 'preact/hooks';
import { attempt } from '../../../util/attempt';

/** Browsers limit how often a page may change its address, and a held arrow key would pass the limit. */
const DEBOUNCE_MS = 150;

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
    const timer = setTimeout(() => history.replaceState(null, '', hash), DEBOUNCE_MS);
    return () => clearTimeout(timer);
  }, [path]);
  return [path, setPath];
}

function pathInAddress(): string {
  return attempt(() => decodeURIComponent(location.hash.slice(1))) ?? '';
}
