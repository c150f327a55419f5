import { readdirSync, readlinkSync, statSync } from 'node:fs';
import { attempt } from '../util/attempt';
import { type LockHolder, lockHolder } from './lock';
import { hasProcfs } from './processes/procfs';

/** Finds who holds one of these locks though its file has been deleted, which /proc/PID/fd still shows (proc(5)). */
export function holderOfDeletedLock(files: readonly string[]): LockHolder | undefined {
  const deleted = files.map((file) => `${file} (deleted)`);
  for (const pid of hasProcfs() ? entriesOf('/proc').filter(isOurs) : []) {
    for (const descriptor of entriesOf(`/proc/${pid}/fd`)) {
      const link = `/proc/${pid}/fd/${descriptor}`;
      const holder = deleted.includes(attempt(() => readlinkSync(link)) ?? '') ? lockHolder(link) : undefined;
      if (holder) return holder;
    }
  }
  return undefined;
}

function isOurs(name: string): boolean {
  return /^\d+$/.test(name) && attempt(() => statSync(`/proc/${name}`).uid) === process.geteuid?.();
}

function entriesOf(folder: string): string[] {
  return attempt(() => readdirSync(folder)) ?? [];
}
