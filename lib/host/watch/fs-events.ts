import type { Stats } from 'node:fs';
import { basename, join, relative } from 'node:path';
import type * as Chokidar from 'chokidar';
import { concatMap, defer, Observable, type Subscriber } from 'rxjs';
import type { GlobFilter } from './glob-filter';

/** Chokidar reads a new folder before it watches it and misses writes in between, so we emit again later. */
const NEW_FOLDER_DELAY_MS = 1000;
/** A folder's watch covers its files (inotify(7)). Their own watches add only writes through a link or mount. */
const MAX_FILE_WATCHES = process.platform === 'linux' ? 256 : Infinity;

/**
 * Emits when watching begins, and whenever a file may have changed. It errors when the system refuses a watch. It
 * completes when a folder has gone, because chokidar would never watch a new folder of the same name.
 */
export function fsEvents(filter: GlobFilter): Observable<void> {
  return defer(() => import('chokidar')).pipe(
    concatMap(({ watch }) => new Observable<void>((out) => listen(watch, filter, out))),
  );
}

function listen(watch: typeof Chokidar.watch, filter: GlobFilter, out: Subscriber<void>): () => void {
  const { root } = filter;
  if (root.includes('\\')) throw new Error('its path has a backslash');
  const folders = new Set(['']);
  const files = new Set<string>();
  let recheck: NodeJS.Timeout | undefined;

  const isWanted = (name: string, stats?: Stats): boolean => {
    if (!stats) return filter.hasFile(name) || filter.entersFolder(name);
    if (stats.isDirectory() && filter.entersFolder(name)) folders.add(name);
    if (!stats.isDirectory() && files.size < MAX_FILE_WATCHES && filter.hasFile(name)) files.add(name);
    return (stats.isDirectory() ? folders : files).has(name);
  };
  const watcher = watch(root, {
    ignoreInitial: true,
    ignorePermissionErrors: true,
    followSymlinks: false,
    atomic: false,
    // A late event for a deleted file makes a closed chokidar watcher reopen itself, and then watch for ever.
    ignored: (path, stats) => out.closed || !isWanted(relative(root, path), stats),
  });
  watcher.on('ready', () => out.next());
  watcher.on('all', () => out.next());
  watcher.on('addDir', () => {
    clearTimeout(recheck);
    recheck = setTimeout(() => out.next(), NEW_FOLDER_DELAY_MS);
  });
  // Chokidar drops a change that closely follows another, but its raw events have them all.
  watcher.on('raw', (event, entry, details) => {
    const { watchedPath } = details as { watchedPath: string };
    const names = [join(watchedPath, entry ?? ''), ...(entry === basename(watchedPath) ? [watchedPath] : [])];
    for (const name of names.map((path) => relative(root, path))) {
      if (event === 'rename' && folders.has(name)) out.complete();
      else if (filter.hasFile(name)) out.next();
    }
  });
  watcher.on('error', (error) => out.error(error));
  // The variable overrides any option. Chokidar's polling has other raw events, and sees only files with a watch.
  if (watcher.options.usePolling) out.error(new Error('CHOKIDAR_USEPOLLING is set'));

  return () => {
    clearTimeout(recheck);
    void watcher.close();
    // Closing removes the listeners, and an `error` event without a listener is thrown.
    watcher.on('error', () => undefined);
  };
}
