import { realpathSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';

export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

/** For a file that is gone, the real path of as much as is left. */
export function realPathOf(file: string): string {
  try {
    return realpathSync.native(file);
  } catch {
    const parent = resolve(file, '..');
    return parent === file ? file : resolve(realPathOf(parent), basename(file));
  }
}
