import { lstatSync, readlinkSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { attempt, succeeds } from './attempt';
import { realPathOf } from './files';

// Paths that keep their links to folders, so that they lead wherever those links point when they are used.

export const MAX_LINK_HOPS = 40;

/** Like `path.resolve`, but `..` after a link leads to the parent of its target, as in path_resolution(7). */
export function resolvePath(folder: string, path: string): string {
  const names = path.split('/');
  if (!names.includes('..')) return resolve(folder, path);
  const parentOf = (at: string): string => dirname(isLink(at) ? realPathOf(at) : at);
  const start = isAbsolute(path) ? '/' : resolve(folder);
  return resolve(names.reduce((at, name) => (name === '..' ? parentOf(at) : join(at, name)), start));
}

/** The folder that holds a file. For a file that is a link, it is the folder that the link names. */
export function folderOf(file: string): string {
  let name = file;
  for (let hops = 0; hops < MAX_LINK_HOPS && isLink(name); hops++)
    name = resolvePath(dirname(name), attempt(() => readlinkSync(name)) ?? name);
  return dirname(name);
}

/** Of two names for a file, the one to remember. A real path does not displace a link that leads to it. */
export function preferLink(former: string | undefined, latest: string): string {
  return former !== undefined && realPathOf(former) === latest ? former : latest;
}

export function isLink(path: string): boolean {
  return attempt(() => lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) ?? false;
}

/** The working folder as the shell names it, if that name is still right. */
export function workingFolder(): string {
  const [real, typed] = [process.cwd(), shellFolder()];
  return typed !== undefined && realPathOf(typed) === real ? typed : real;
}

/** `$PWD`, which is out of date if a link in it has been repointed, or a program has changed folder since. */
export function shellFolder(): string | undefined {
  const { PWD: typed } = process.env;
  return typed !== undefined && isAbsolute(typed) && !typed.split('/').includes('..') ? resolve(typed) : undefined;
}

/** Moves the whole process to `folder` for as long as `work` takes, unless it cannot go there. */
export async function inFolder<Result>(folder: string, work: () => Promise<Result>): Promise<Result> {
  const before = attempt(() => process.cwd());
  if (before === undefined || before === folder || !succeeds(() => process.chdir(folder))) return work();
  try {
    return await work();
  } finally {
    if (!succeeds(() => process.chdir(before))) process.chdir('/');
  }
}
