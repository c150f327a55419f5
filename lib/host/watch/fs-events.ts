import type { Stats } from 'node:fs';
import { basename, join, relative } from 'node:path';
import type * as Chokidar from 'chokidar';
import { concatMap, defer, Observable, type Subscriber } from 'rxjs';
import type { Selection } from './glob-filter';

/** A new folder is read before it is watched, so what is written in between goes unannounced. */
const NEW_FOLDER_LAG = 1000;
/** On Linux a folder's watch tells of its files. One of their own adds only writes through a link or a mount. */
const MOST_FILE_WATCHES = process.platform === 'linux' ? 256 : Infinity;

/**
 * The system's word that something may have changed, and once when it has begun to give it. It errors when the system
 * refuses, and completes when a folder has gone: one made in its place would be taken for it, and never watched.
 */
export function notices(selection: Selection): Observable<void> {
  return defer(() => import('chokidar')).pipe(
    concatMap(({ watch }) => new Observable<void>((out) => listen(watch, selection, out))),
  );
}

function listen(watch: typeof Chokidar.watch, selection: Selection, out: Subscriber<void>): () => void {
  const { root } = selection;
  if (root.includes('\\')) throw new Error('its path has a backslash');
  const folders = new Set(['']);
  const files = new Set<string>();
  let afterthought: NodeJS.Timeout | undefined;

  const isWanted = (name: string, stats?: Stats): boolean => {
    if (!stats) return selection.hasFile(name) || selection.entersFolder(name);
    if (stats.isDirectory() && selection.entersFolder(name)) folders.add(name);
    if (!stats.isDirectory() && files.size < MOST_FILE_WATCHES && selection.hasFile(name)) files.add(name);
    return (stats.isDirectory() ? folders : files).has(name);
  };
  const watcher = watch(root, {
    ignoreInitial: true,
    ignorePermissionErrors: true,
    followSymlinks: false,
    atomic: false,
    // A closed watcher opens itself again when it hears late of deleted files, and would then watch for ever.
    ignored: (path, stats) => out.closed || !isWanted(relative(root, path), stats),
  });
  watcher.on('ready', () => out.next());
  watcher.on('all', () => out.next());
  watcher.on('addDir', () => {
    clearTimeout(afterthought);
    afterthought = setTimeout(() => out.next(), NEW_FOLDER_LAG);
  });
  // Chokidar drops a change that closely follows another, but not from these.
  watcher.on('raw', (event, entry, details) => {
    const { watchedPath } = details as { watchedPath: string };
    const names = [join(watchedPath, entry ?? ''), ...(entry === basename(watchedPath) ? [watchedPath] : [])];
    for (const name of names.map((path) => relative(root, path))) {
      if (event === 'rename' && folders.has(name)) out.complete();
      else if (selection.hasFile(name)) out.next();
    }
  });
  watcher.on('error', (error) => out.error(error));
  // The variable beats any option. Chokidar's own polling has other raw events, and sees only files with a watch.
  if (watcher.options.usePolling) out.error(new Error('CHOKIDAR_USEPOLLING is set'));

  return () => {
    clearTimeout(afterthought);
    void watcher.close();
    // Closing drops the listeners, and an error with none is thrown.
    watcher.on('error', () => undefined);
  };
}
