import * as v from 'valibot';
import { checkGlob } from '../values/glob';
import { leaf } from './scalar';
import { key } from './shapes';
import * as is from './values';

const globs = leaf(is.oneOrMany({ type: 'string' }), (input) => is.textsOf(input).map(checkGlob));

export const filesetKeys = v.strictObject({
  files: key(globs, 'Globs of the files to watch.'),
  exclude: key(globs, 'Globs of files and folders to leave out, besides .git, node_modules and our own.'),
  dir: key(is.path, "Where the globs start. Default: a command's directory, or the config file's folder."),
  debounce: key(is.duration, 'The quiet that ends a burst of changes. Default: 100ms.'),
  poll: key(is.positiveDuration, 'Look this often, for a file system that gives no news of changes.'),
});
