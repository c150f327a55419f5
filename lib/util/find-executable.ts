import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { succeeds } from './attempt';

/**
 * Finds a program's file as a shell in `directory` would. When there is none to run, it throws what is wrong with the
 * first file of that name: a system error, or one with the code `NOT_A_FILE` or `NOT_IN_PATH`.
 */
export function findExecutable(program: string, searchPath: string, directory: string): string {
  if (program.includes('/')) return checkExecutable(absolute(directory, program));
  let firstFound: string | undefined;
  for (const folder of searchPath.split(':')) {
    const file = absolute(directory, folder ? `${folder}/${program}` : program);
    if (!existsSync(file)) continue;
    if (succeeds(() => checkExecutable(file))) return file;
    firstFound ??= file;
  }
  if (firstFound === undefined) throw Object.assign(new Error('no such file in PATH'), { code: 'NOT_IN_PATH' });
  return checkExecutable(firstFound);
}

/** Leaves an absolute path as it is, because normalising it takes longer than looking for the file. */
export function absolute(directory: string, file: string): string {
  return file.startsWith('/') ? file : resolve(directory, file);
}

function checkExecutable(file: string): string {
  if (!statSync(file).isFile()) throw Object.assign(new Error('not a regular file'), { code: 'NOT_A_FILE' });
  accessSync(file, constants.X_OK);
  return file;
}
