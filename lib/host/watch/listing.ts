import { createHash } from 'node:crypto';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf } from '../../util/errors';
import type { DatedFile, Listing } from '../../model/watch';
import type { Selection } from './glob-filter';

/** How many files are looked at together, so that a huge folder leaves the thread pool to others too. */
const BATCH = 64;
const NOT_THERE = ['ENOENT', 'ENOTDIR', 'ELOOP', 'EACCES', 'EPERM', 'ENAMETOOLONG'];

/** A link to a file counts as that file. A link to a folder is not entered. */
export async function listFiles(selection: Selection, abandoned: AbortSignal): Promise<Listing> {
  const stamps = new Map<string, string>();
  let newestFile: DatedFile | undefined;

  async function stamp(name: string): Promise<void> {
    const stats = await stat(join(selection.root, name)).catch(unlessAbsent);
    if (!stats?.isFile()) return;
    // The time of its last change of any kind, unlike that of its content, cannot be set back.
    stamps.set(name, [stats.size, stats.mtimeMs, stats.ctimeMs].join());
    if (stats.ctimeMs > (newestFile?.time ?? -Infinity)) newestFile = { name, time: stats.ctimeMs };
  }

  const folders = [''];
  for (const folder of folders) {
    if (abandoned.aborted) break;
    const entries = await readdir(join(selection.root, folder), { withFileTypes: true }).catch(unlessAbsent);
    const files: string[] = [];
    for (const entry of entries ?? []) {
      const name = join(folder, entry.name);
      if (entry.isDirectory() && selection.entersFolder(name)) folders.push(name);
      else if (!entry.isDirectory() && selection.hasFile(name)) files.push(name);
    }
    while (files.length > 0) await Promise.all(files.splice(0, BATCH).map(stamp));
  }

  const hash = createHash('sha256');
  for (const name of [...stamps.keys()].sort()) hash.update(`${name}\0${stamps.get(name)}\0`);
  return { stamps, digest: hash.digest('hex').slice(0, 16), newestFile };
}

/** Any other error says nothing of the file, and must not pass for its deletion. */
function unlessAbsent(error: unknown): undefined {
  if (!NOT_THERE.includes(codeOf(error) ?? '')) throw error;
  return undefined;
}
