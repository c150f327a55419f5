import { join, sep } from 'node:path';
import type picomatch from 'picomatch';
import { isWithin } from '../../model/spec-tree';
import type { Fileset } from '../../model/watch';

/** Whether we write this file or folder ourselves. */
export type IsOurs = (file: string) => boolean;

const UNWATCHED = ['.git', 'node_modules'];

/** Without `posix`, `[!a]` would match `a` and `!`. The flag lets `**` past a folder with a newline in its name. */
const SYNTAX = { dot: true, posix: true, nonegate: true, flags: 's' };
/** As in `app/(shop)`. With no `|` inside and no `@` or the like before, they can only be part of a name. */
const PLAIN_PARENTHESES = /(?<![?*+@!\\])\(([^()|\\]*)\)/g;

type Matcher = (name: string) => boolean;

/** One glob of `files`. */
interface Reach {
  readonly matches: Matcher;
  /** The folder that it starts in. The empty one is the root. */
  readonly base: string;
  /** The unwatched folders that it does not name, and so stays out of. */
  readonly shuns: readonly string[];
}

/** What a fileset takes in. Names are paths from `root`, which is its real `dir`. */
export class Selection {
  private readonly reaches: readonly Reach[];
  private readonly excluded: Matcher;

  constructor(
    readonly root: string,
    { files, exclude }: Fileset,
    private readonly isOurs: IsOurs,
    match: typeof picomatch,
  ) {
    const matcher = (globs: readonly string[]): Matcher =>
      match(
        globs.map(fromRoot).flatMap((glob) => [glob, `${glob}/**`]),
        SYNTAX,
      );
    this.excluded = matcher(exclude);
    this.reaches = files.map((glob) => ({
      matches: matcher([glob]),
      base: match.scan(fromRoot(glob), { unescape: true, nonegate: true }).base,
      shuns: UNWATCHED.filter((name) => !glob.split('/').includes(name)),
    }));
  }

  hasFile(name: string): boolean {
    return name !== '' && this.admitting(name).some(({ matches }) => matches(name)) && !this.isLeftOut(name);
  }

  entersFolder(name: string): boolean {
    if (name === '') return true;
    const mayHoldMatches = ({ base }: Reach): boolean => base === '' || isWithin(name, base) || isWithin(base, name);
    return this.admitting(name).some(mayHoldMatches) && !this.isLeftOut(name);
  }

  private admitting(name: string): Reach[] {
    const parts = name.split(sep);
    return this.reaches.filter(({ shuns }) => !shuns.some((folder) => parts.includes(folder)));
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
