import {
  chmodSync,
  closeSync,
  createReadStream,
  createWriteStream,
  existsSync,
  fstatSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
} from 'node:fs';
import { basename, dirname } from 'node:path';
import { attempt } from '../../util/attempt';

interface Backup {
  readonly name: string;
  readonly index: number;
  readonly compressed: boolean;
}

/** Newest first. Where a crash left a backup beside its finished gzip, only the plain one is listed. */
export function backupsOf(file: string): Backup[] {
  const prefix = `${basename(file)}.`;
  const backups = new Map<number, Backup>();
  for (const entry of existsSync(dirname(file)) ? readdirSync(dirname(file)) : []) {
    const match = entry.startsWith(prefix) && /^([1-9]\d*)(\.gz)?$/.exec(entry.slice(prefix.length));
    if (!match) continue;
    const backup = { name: `${file}.${match[0]}`, index: Number(match[1]), compressed: match[2] !== undefined };
    if (!backup.compressed || !backups.has(backup.index)) backups.set(backup.index, backup);
  }
  return [...backups.values()].sort((a, b) => a.index - b.index);
}

/** Backups move up only as far as the first gap, so the next rotation finishes one that a crash cut short. */
export function rotate(file: string, keep: number): void {
  if (keep === 0) return rmSync(file, { force: true });
  const suffixes: string[] = [];
  for (let index = 1; index <= keep; index++) {
    const compressed = existsSync(`${file}.${index}.gz`);
    if (compressed || index === keep) rmSync(`${file}.${index}`, { force: true });
    if (index === keep) rmSync(`${file}.${index}.gz`, { force: true });
    else if (compressed || existsSync(`${file}.${index}`)) suffixes.push(compressed ? '.gz' : '');
    else break;
  }
  for (const [at, suffix] of [...suffixes.entries()].reverse()) {
    renameSync(`${file}.${at + 1}${suffix}`, `${file}.${at + 2}${suffix}`);
  }
  renameSync(file, `${file}.1`);
}

/** Compresses every plain backup from the index `from` up, newest first, since the oldest may be dropped meanwhile. */
export async function compressBackups(file: string, signal: AbortSignal, from = 1): Promise<void> {
  const [{ createGzip }, { pipeline }] = await Promise.all([import('node:zlib'), import('node:stream/promises')]);
  const draft = `${file}.gz.part`;
  const next = (): Backup | undefined => backupsOf(file).find(({ compressed, index }) => !compressed && index >= from);
  for (let backup = next(); backup; backup = next()) {
    signal.throwIfAborted();
    // Rotation may rename the backup under us, so we find it again by its inode, which is not reused while open.
    const held = openSync(backup.name, 'r');
    try {
      const { ino, mode, atimeMs, mtimeMs } = fstatSync(held);
      rmSync(draft, { force: true });
      const input = createReadStream('', { fd: openSync(backup.name, 'r'), highWaterMark: 256 * 1024 });
      const output = createWriteStream(draft, { flags: 'wx', mode, flush: true });
      await pipeline(input, createGzip({ chunkSize: 256 * 1024 }), output, { signal });
      // The umask may have taken bits away. Some file systems have no permissions, and refuse this.
      attempt(() => chmodSync(draft, mode));
      utimesSync(draft, atimeMs / 1000, mtimeMs / 1000);
      const moved = backupsOf(file).find(({ compressed, name }) => !compressed && statSync(name).ino === ino);
      if (!moved) continue;
      renameSync(draft, `${moved.name}.gz`);
      rmSync(moved.name);
    } finally {
      closeSync(held);
      rmSync(draft, { force: true });
    }
  }
}
