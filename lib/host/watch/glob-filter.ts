import { join, sep } from 'node:path';
import type picomatch from 'picomatch';
import { isWithin } from '../../model/spec-tree';
import type { Fileset } from '../../model/watch';

/** Whether we write this file or folder ourselves. */
export type IsOurs = (file: string) => boolean;

const UNWATCHED = ['.git', 'node_modules'];

/** Without `posix`, `[!a]` would match `a` and `!`. The flag lets `**` past a folder with a newline in its name. */
const SYNTAX = { dot: true, posix: true, nonegate: true, flags: 's' };
/** Parentheses as in `app/(shop)`. With no `|` inside and no extglob sign before, they are part of a name. */
const PLAIN_PARENTHESES = /(?<![?*+@!\\])\(([^()|\\]*)\)/g;

type NameTest = (name: string) => boolean;

/** One glob of `files`. */
interface IncludeGlob {
  readonly matches: NameTest;
  /** The folder that the glob starts in, which is empty for the root. */
  readonly base: string;
  /** The `UNWATCHED` folders that the glob does not name, and so does not enter. */
  readonly skips: readonly string[];
}

/** Decides which files belong to a fileset. Names are relative to `root`, the real path of its `dir`. */
export class GlobFilter {
  private readonly includes: readonly IncludeGlob[];
  private readonly excluded: NameTest;

  constructor(
    readonly root: string,
    { files, exclude }: Fileset,
    private readonly isOurs: IsOurs,
    match: typeof picomatch,
  ) {
    const matcher = (globs: readonly string[]): NameTest =>
      match(
        globs.map(fromRoot).flatMap((glob) => [glob, `${glob}/**`]),
        SYNTAX,
      );
    this.excluded = matcher(exclude);
    this.includes = files.map((glob) => ({
      matches: matcher([glob]),
      base: match.scan(fromRoot(glob), { unescape: true, nonegate: true }).base,
      skips: UNWATCHED.filter((name) => !glob.split('/').includes(name)),
    }));
  }

  hasFile(name: string): boolean {
    return name !== '' && this.globsFor(name).some(({ matches }) => matches(name)) && !this.isLeftOut(name);
  }

  entersFolder(name: string): boolean {
    if (name === '') return true;
    const mayHoldMatches = ({ base }: IncludeGlob): boolean =>
      base === '' || isWithin(name, base) || isWithin(base, name);
    return this.globsFor(name).some(mayHoldMatches) && !this.isLeftOut(name);
  }

  private globsFor(name: string): IncludeGlob[] {
    const parts = name.split(sep);
    return this.includes.filter(({ skips }) => !skips.some((folder) => parts.includes(folder)));
  }

  private isLeftOut(name: string): boolean {
    return this.excluded(name) || this.isOurs(join(this.root, name));
  }
}

function fromRoot(glob: string): string {
  const parts = glob.split('/').filter((part) => part !== '' && part !== '.');
  const path = parts.join('/').replace(PLAIN_PARENTHESES, '\\($1\\)');
  if (path === '') return '**';
  return /\/[^/]/.test(glob) ? path : `**/${path}`;
}
