import { existsSync, readdirSync, readFileSync, realpathSync, unlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { replaceAtomically } from './atomic-write';
import { attempt } from './attempt';

/** Checks first, because Node takes many times longer to throw ENOENT than to test for a file. */
export function readIfThere(file: string): Buffer | undefined {
  return existsSync(file) ? readFileSync(file) : undefined;
}

/** The paths of what is in a folder, or none if it cannot be read. */
export function pathsIn(folder: string): string[] {
  return (attempt(() => readdirSync(folder)) ?? []).map((name) => join(folder, name));
}

export function removeFile(file: string): void {
  if (existsSync(file)) unlinkSync(file);
}

export function writePrivately(file: string, data: object): void {
  writeFileSync(file, JSON.stringify(data), { encoding: 'utf8', mode: 0o600 });
}

/** Being killed midway leaves the old content or the new, and perhaps a `.part` file beside it. */
export function replacePrivately(file: string, data: object): void {
  replaceAtomically(file, JSON.stringify(data), { draft: `${file}.part`, mode: 0o600 });
}

/** Resolves the links in as much of a path as exists, so that all spellings of one file give one name. */
export function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    const absolute = resolve(path);
    return absolute === dirname(absolute) ? absolute : join(realPathOf(dirname(absolute)), basename(absolute));
  }
}
