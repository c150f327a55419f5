import { resolve } from 'node:path';
import type { Mapping } from '../source/ast';

/** Those of `keys` that are given, each made absolute from the folder of the file that gave it. */
export function absolutePaths<Key extends string>(
  checked: Partial<Record<NoInfer<Key>, string>>,
  keys: readonly Key[],
  section: Mapping,
): Partial<Record<Key, string>> {
  const paths: Partial<Record<Key, string>> = {};
  for (const key of keys) {
    const path = checked[key];
    if (path !== undefined) paths[key] = resolve(section.at.source.directory, path);
  }
  return paths;
}
