import { dirname, relative } from 'node:path';
import type { Data, Fields } from '../../source/plain-data';
import type { App } from './app';
import { amount, duration, flag, itemsOf, section, words } from './values';

const DEFAULT_POLL_MS = 100;
/** chokidar's options that we act on, or that make no difference to when an app restarts. */
const KNOWN_OPTIONS = [
  ...['cwd', 'ignored', 'usePolling', 'interval', 'awaitWriteFinish'],
  ...['binaryInterval', 'persistent', 'ignoreInitial', 'ignorePermissionErrors', 'alwaysStat', 'atomic', 'useFsEvents'],
];
/** How long `awaitWriteFinish` waits by default. */
const WRITE_FINISH_MS = 2000;

/** Our `watch`. pm2's paths and globs all start at the app's folder, and may lead out of it. */
export function watchOf(app: App): Fields | undefined {
  const paths = app.get('watch', readPaths);
  if (!paths) return undefined;
  const options = app.get('watch_options', section) ?? {};
  for (const [name, value] of Object.entries(options)) {
    const isAsWeDo = KNOWN_OPTIONS.includes(name) || (name === 'followSymlinks' && value === false);
    if (!isAsWeDo) app.leaveOut('watch_options', `watch_options.${name}`);
  }
  const base = app.absolute(typeof options.cwd === 'string' ? options.cwd : '');
  const watched = paths.map((path) => app.absolute(path, base));
  const dir = watched.reduce(commonFolder, base);
  const globsFor = (path: string): string[] => {
    if (path.startsWith('**/')) return [path];
    const inner = relative(dir, app.absolute(path, base));
    return leadsOut(inner) ? [] : [`/${inner || '**'}`];
  };
  const ignored = options.ignored === undefined ? app.get('ignore_watch', readIgnored) : itemsOf(options.ignored);
  const patterns = ignored?.filter((item) => typeof item === 'string');
  if (patterns?.length !== ignored?.length) app.leaveOut('ignore_watch', 'a regular expression in ignore_watch');
  const delay = Math.max(app.get('watch_delay', amount) ?? 0, writeFinishOf(options.awaitWriteFinish));
  return {
    files: watched.flatMap(globsFor),
    exclude: patterns ? patterns.filter(Boolean).flatMap(globsFor) : ['.*'],
    dir,
    debounce: delay ? duration(delay) : undefined,
    poll: options.usePolling ? duration(Math.max(DEFAULT_POLL_MS, Number(options.interval) || 0)) : undefined,
  };
}

function readPaths(data: Data): string[] | undefined {
  if (typeof data === 'boolean' || data === 'true' || data === 'false') return flag(data) ? ['.'] : undefined;
  if (data === '') return undefined;
  const paths = words(data);
  return paths.length > 0 ? paths : ['.'];
}

function readIgnored(data: Data): readonly Data[] {
  return typeof data === 'string' ? words(data) : itemsOf(data);
}

function writeFinishOf(option: Data): number {
  if (!option) return 0;
  return (
    (typeof option === 'object' && 'stabilityThreshold' in option && Number(option.stabilityThreshold)) ||
    WRITE_FINISH_MS
  );
}

/** The nearest folder from `folder` up that holds `path`. */
function commonFolder(folder: string, path: string): string {
  return leadsOut(relative(folder, path)) ? commonFolder(dirname(folder), path) : folder;
}

function leadsOut(path: string): boolean {
  return path === '..' || path.startsWith('../');
}
