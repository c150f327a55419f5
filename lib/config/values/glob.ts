import { refuse } from './value-error';

const MAX_GLOB_CHARS = 4096;

export function checkGlob(glob: string): string {
  if (!glob.trim()) refuse('give each glob a value');
  if (glob.length > MAX_GLOB_CHARS) refuse(`keep each glob within ${MAX_GLOB_CHARS} characters`);
  if (/^!(?!\()/.test(glob)) refuse('put what is to be left out under exclude, with no !');
  if (glob.split('/').includes('..') || glob.startsWith('~/')) refuse('globs stay within dir, so set dir instead');
  return glob;
}
