import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Log } from '../../model/log';
import { attempt, reasonOf } from '../failure';

/** The service runs already, so a failure is only a warning. */
export function writePidfile(file: string, pid: number, log: Log): void {
  const draft = `${file}.${pid}.tmp`;
  try {
    if (statSync(file, { throwIfNoEntry: false })?.isFile() === false) throw new Error('not a regular file');
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(draft, `${pid}\n`, { flag: 'wx', mode: 0o644 });
    renameSync(draft, file);
  } catch (error) {
    attempt(() => rmSync(draft));
    log('warning', `cannot write ${file}: ${reasonOf(error)}`);
  }
}

/** Leaves a file that names another process by now. */
export function removePidfile(file: string, pid: number): void {
  attempt(() => {
    if (statSync(file).isFile() && Number(readFileSync(file, 'latin1')) === pid) rmSync(file);
  });
}
