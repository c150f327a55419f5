import { createHash } from 'node:crypto';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { DatedFile, Listing } from '../../model/watch';
import { codeOf } from '../../util/errors';
import type { GlobFilter } from './glob-filter';

/** Only this many files are read at once, so that a huge folder does not monopolise the thread pool. */
const BATCH_FILES = 64;
const NOT_THERE = ['ENOENT', 'ENOTDIR', 'ELOOP', 'EACCES', 'EPERM', 'ENAMETOOLONG'];

/** A link to a file counts as that file. A link to a folder is not entered. */
export async function listFiles(filter: GlobFilter, signal: AbortSignal): Promise<Listing> {
  const stamps = new Map<string, string>();
  let newestFile: DatedFile | undefined;

  async function stamp(name: string): Promise<void> {
    const stats = await stat(join(filter.root, name)).catch(unlessAbsent);
    if (!stats?.isFile()) return;
    // A program can set mtime back, but not ctime (inode(7)).
    stamps.set(name, [stats.size, stats.mtimeMs, stats.ctimeMs].join());
    if (stats.ctimeMs > (newestFile?.time ?? -Infinity)) newestFile = { name, time: stats.ctimeMs };
  }

  const folders = [''];
  for (const folder of folders) {
    if (signal.aborted) break;
    const entries = await readdir(join(filter.root, folder), { withFileTypes: true }).catch(unlessAbsent);
    const files: string[] = [];
    for (const entry of entries ?? []) {
      const name = join(folder, entry.name);
      if (entry.isDirectory() && filter.entersFolder(name)) folders.push(name);
      else if (!entry.isDirectory() && filter.hasFile(name)) files.push(name);
    }
    while (files.length > 0) await Promise.all(files.splice(0, BATCH_FILES).map(stamp));
  }

  const hash = createHash('sha256');
  for (const name of [...stamps.keys()].sort()) hash.update(`${name}\0${stamps.get(name)}\0`);
  return { stamps, digest: hash.digest('hex').slice(0, 16), newestFile };
}

/** Any other error says nothing about the file, and must not be taken for its deletion. */
function unlessAbsent(error: unknown): undefined {
  if (!NOT_THERE.includes(codeOf(error) ?? '')) throw error;
  return undefined;
}
