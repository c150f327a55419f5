import { accessSync, closeSync, constants, existsSync, openSync, readSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { attempt } from '../../util/attempt';
import { reasonOf } from '../../util/system-errors';
import { toolPath } from '../exec-sync';
import { cannotRun, LaunchError } from './launch-error';

export function checkDirectory(directory: string): void {
  try {
    // Only a directory has an entry named `.`.
    accessSync(`${directory}/.`, constants.X_OK);
  } catch (error) {
    throw new LaunchError(`cannot enter ${directory}: ${reasonOf(error)}`, 'bad_directory');
  }
}

/** Finds the file as a shell in that directory would. Throws when there is none that can be run. */
export function findProgram(program: string, searchPath: string, directory: string): string {
  try {
    if (program.includes('/')) return runnable(within(directory, program));
    let nearest: string | undefined;
    for (const folder of searchPath.split(':')) {
      const file = within(directory, folder ? `${folder}/${program}` : program);
      if (!existsSync(file)) continue;
      if (attempt(() => runnable(file))) return file;
      nearest ??= file;
    }
    if (nearest === undefined) throw new LaunchError('no such file in PATH', 'no_program');
    return runnable(nearest);
  } catch (error) {
    throw cannotRun(program, error);
  }
}

export function findTool(name: string): string | undefined {
  return attempt(() => findProgram(name, toolPath(), '/'));
}

/** The kernel would blame the script itself, as a file that does not exist. */
export function checkInterpreter(file: string, directory: string): void {
  const interpreter = /^#![ \t]*([^ \t\n]+)/.exec(attempt(() => beginningOf(file)) ?? '')?.[1];
  if (interpreter === undefined || existsSync(within(directory, interpreter))) return;
  const problem = interpreter.endsWith('\r') ? 'its lines end in CRLF' : `no such interpreter: ${interpreter}`;
  throw new Error(`cannot run ${file}: ${problem}`);
}

function within(directory: string, file: string): string {
  // Tidying a path takes longer than looking for the file.
  return file.startsWith('/') ? file : resolve(directory, file);
}

function runnable(file: string): string {
  if (!statSync(file).isFile()) throw new LaunchError('not a regular file', 'not_a_file');
  accessSync(file, constants.X_OK);
  return file;
}

function beginningOf(file: string): string {
  const descriptor = openSync(file, 'r');
  try {
    const bytes = Buffer.allocUnsafe(256);
    return bytes.toString('utf8', 0, readSync(descriptor, bytes));
  } finally {
    closeSync(descriptor);
  }
}
