import type { Fileset } from '../../model/watch';
import { refuse } from '../values/value-error';
import { type Into, key, type KeysOf, type OneOrMany, section } from './key';
import { leaf } from './scalar';
import * as is from './values';

const MAX_GLOB_CHARS = 4096;

function checkGlob(glob: string): string {
  if (!glob.trim()) refuse('give each glob a value');
  if (glob.length > MAX_GLOB_CHARS) refuse(`keep each glob within ${MAX_GLOB_CHARS} characters`);
  if (/^!(?!\()/.test(glob)) refuse('put what is to be left out under exclude, with no !');
  if (glob.split('/').includes('..') || glob.startsWith('~/')) refuse('globs stay within dir, so set dir instead');
  return glob;
}

export const globs = leaf<string[], OneOrMany<string>>(
  'list of [globs](config.md#globs)',
  is.oneOrMany({ type: 'string' }),
  (input) => is.textsOf(input).map(checkGlob),
);

/** The keys of a watch, and of a command's `watch`, that say which files are watched and how. */
export const filesetKeys = section({
  files: key(globs, 'The files to watch.', { field: 'watch.files', default: [] }),
  exclude: key(
    globs,
    "Files and folders to leave out, besides `.git`, `node_modules` and the supervisor's own files.",
    { field: 'watch.exclude', default: [] },
  ),
  dir: key(is.path, 'The folder where the globs start.', {
    field: 'watch.dir',
    defaultText: "the command's `directory`",
  }),
  debounce: key(is.duration, 'How long the files must stay unchanged before a burst of changes counts as over.', {
    field: 'watch.debounce',
    default: 100,
  }),
  poll: key(
    is.positiveDuration,
    'Look at the files this often. This is for a file system that does not report changes, such as NFS.',
    { field: 'watch.poll' },
  ),
} satisfies KeysOf<Into<Fileset, 'watch.'>>);
