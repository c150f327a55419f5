import { constants, fstatSync, mkdirSync, openSync, readFileSync, rmSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Log } from '../../model/log';
import { replaceAtomically } from '../../util/atomic-write';
import { attempt } from '../../util/attempt';
import { closeAfter, readAt } from '../../util/file-io';
import { reasonOf } from '../../util/system-errors';

/** The service is already running, so a failure is only a warning. */
export function writePidfile(file: string, pid: number, log: Log): void {
  try {
    if (statSync(file, { throwIfNoEntry: false })?.isFile() === false) throw new Error('not a regular file');
    mkdirSync(dirname(file), { recursive: true });
    replaceAtomically(file, `${pid}\n`, { draft: `${file}.${pid}.tmp`, mode: 0o644, exclusive: true });
  } catch (error) {
    log('warning', `cannot write ${file}: ${reasonOf(error)}`);
  }
}

/** Leaves the file alone if it names another process by now. */
export function removePidfile(file: string, pid: number): void {
  attempt(() => {
    if (statSync(file).isFile() && Number(readFileSync(file, 'latin1')) === pid) rmSync(file);
  });
}

/** Reads a program's own pid file, whose first line has the pid. The stamp changes whenever the file is written. */
export function readPidfile(file: string): { readonly pid?: number; readonly stamp: string } | undefined {
  // Opening a FIFO would block.
  return attempt(() =>
    closeAfter(openSync(file, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY), (descriptor) => {
      const stats = fstatSync(descriptor, { bigint: true });
      const text = stats.isFile() ? readAt(descriptor, 0, 64).toString() : '';
      const digits = /^ *(\d{1,9}) *\r?(?:\n|$)/.exec(text)?.[1];
      return { pid: Number(digits) || undefined, stamp: `${stats.ino} ${stats.mtimeNs} ${digits}` };
    }),
  );
}
