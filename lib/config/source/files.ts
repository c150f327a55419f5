import { statSync } from 'node:fs';
import { attempt } from '../../util/attempt';
import { resolvePath } from '../../util/links';
import { loadGlob } from './lazy';

const SPECIAL = /[*?[{\\]/;
const MAX_PATTERN_CHARS = 4096;
const MAX_ALTERNATIVES = 256;

export function isFile(path: string): boolean {
  return attempt(() => statSync(path, { throwIfNoEntry: false })?.isFile()) ?? false;
}

export function isGlob(pattern: string): boolean {
  return SPECIAL.test(pattern);
}

/** The files that a shell would list: each `{a,b}` alternative in turn, and its matches sorted. */
export function glob(pattern: string, directory: string): string[] {
  if (pattern.length > MAX_PATTERN_CHARS) throw new Error(`it is longer than ${MAX_PATTERN_CHARS} characters`);
  return alternatives(pattern).flatMap((alternative) => matches(alternative, directory));
}

/**
 * tinyglobby misses files under its `cwd` if the pattern climbs out of it, so `cwd` is the folder of the first
 * wildcard.
 */
function matches(pattern: string, directory: string): string[] {
  const start = pattern.lastIndexOf('/', isGlob(pattern) ? pattern.search(SPECIAL) : Infinity) + 1;
  const cwd = resolvePath(directory, pattern.slice(0, start));
  const options = { cwd, expandDirectories: false, braceExpansion: false, extglob: false, globstar: false };
  return loadGlob()
    .globSync(inShellSyntax(pattern.slice(start)), options)
    .map((file) => resolvePath(cwd, file))
    .sort();
}

function alternatives(pattern: string): string[] {
  const done: string[] = [];
  const pending = [pattern];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const braces = /(?<!\\)\{([^{}]+)\}/.exec(next);
    if (!braces) done.push(next);
    else {
      const [before, after] = [next.slice(0, braces.index), next.slice(braces.index + braces[0].length)];
      for (const choice of (braces[1] ?? '').split(',').reverse()) pending.push(before + choice + after);
    }
    if (done.length + pending.length > MAX_ALTERNATIVES)
      throw new Error(`it has over ${MAX_ALTERNATIVES} alternatives`);
  }
  return [...new Set(done)];
}

/** tinyglobby gives a meaning to `(`, `)`, `|` and `!`, which glob(7) takes literally, and spells `[!a]` as `[^a]`. */
function inShellSyntax(pattern: string): string {
  return pattern.replace(/\\.|\[!|[()|!]/g, (text) => (text === '[!' ? '[^' : text.length > 1 ? text : `\\${text}`));
}
