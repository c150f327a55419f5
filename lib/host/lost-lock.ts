import { readlinkSync, statSync } from 'node:fs';
import { attempt } from '../util/attempt';
import { pathsIn } from '../util/files';
import { type LockHolder, lockHolder } from './lock';
import { hasProcfs, processFolders } from './processes/procfs';

/** Finds who holds one of these locks though its file has been deleted, which /proc/PID/fd still shows (proc(5)). */
export function holderOfDeletedLock(files: readonly string[]): LockHolder | undefined {
  const deleted = files.map((file) => `${file} (deleted)`);
  for (const folder of hasProcfs() ? processFolders().filter(isOurProcess) : []) {
    for (const link of pathsIn(`${folder}/fd`)) {
      const holder = deleted.includes(attempt(() => readlinkSync(link)) ?? '') ? lockHolder(link) : undefined;
      if (holder) return holder;
    }
  }
  return undefined;
}

function isOurProcess(folder: string): boolean {
  return attempt(() => statSync(folder).uid) === process.geteuid?.();
}
