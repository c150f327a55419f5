import { join, sep } from 'node:path';
import type picomatch from 'picomatch';
import type { Fileset } from '../../model/watch';

/** Whether we write this file or folder ourselves. */
export type IsOurs = (file: string) => boolean;

const UNWATCHED = ['.git', 'node_modules'];

/** What a fileset takes in. Names are paths from `root`, which is its real `dir`. */
export class Selection {
  private readonly included: (name: string) => boolean;
  private readonly excluded: (name: string) => boolean;
  /** The folders that the globs start in. The empty one is the root. */
  private readonly bases: readonly string[];

  constructor(
    readonly root: string,
    { files, exclude }: Fileset,
    private readonly isOurs: IsOurs,
    match: typeof picomatch,
  ) {
    const matcher = (globs: readonly string[]): ((name: string) => boolean) =>
      match(
        globs.map(fromRoot).flatMap((glob) => [glob, `${glob}/**`]),
        { dot: true },
      );
    const unasked = UNWATCHED.filter((name) => !files.some((glob) => glob.split('/').includes(name)));
    this.included = matcher(files);
    this.excluded = matcher([...exclude, ...unasked]);
    this.bases = files.map((glob) => match.scan(fromRoot(glob), { unescape: true }).base);
  }

  hasFile(name: string): boolean {
    return name !== '' && this.included(name) && !this.isLeftOut(name);
  }

  entersFolder(name: string): boolean {
    if (name === '') return true;
    const mayHoldMatches = this.bases.some((base) => base === '' || isWithin(name, base) || isWithin(base, name));
    return mayHoldMatches && !this.isLeftOut(name);
  }

  private isLeftOut(name: string): boolean {
    return this.excluded(name) || this.isOurs(join(this.root, name));
  }
}

function fromRoot(glob: string): string {
  const trimmed = glob.replace(/(?<!\/)\/+$/, '');
  if (trimmed === '' || trimmed === '.') return '**';
  return trimmed.includes('/') ? trimmed.replace(/^\.?\/+/, '') : `**/${trimmed}`;
}

function isWithin(name: string, folder: string): boolean {
  return name === folder || name.startsWith(folder + sep);
}
