import { accessSync, constants, existsSync } from 'node:fs';
import { attempt } from '../../util/attempt';
import { absolute, findExecutable } from '../../util/find-executable';
import { reasonOf } from '../../util/system-errors';
import { toolPath } from '../exec-sync';
import { readRange } from '../../util/file-io';
import { cannotRun, LaunchError } from './launch-error';

export function checkDirectory(directory: string): void {
  try {
    // Only a directory has an entry named `.`.
    accessSync(`${directory}/.`, constants.X_OK);
  } catch (error) {
    throw new LaunchError(`cannot enter ${directory}: ${reasonOf(error)}`, 'bad_directory');
  }
}

export function findProgram(program: string, searchPath: string, directory: string): string {
  try {
    return findExecutable(program, searchPath, directory);
  } catch (error) {
    throw cannotRun(program, error);
  }
}

export function findTool(name: string): string | undefined {
  return attempt(() => findExecutable(name, toolPath(), '/'));
}

/** For a missing interpreter execve(2) gives ENOENT, which reads as if the script itself were missing. */
export function checkInterpreter(file: string, directory: string): void {
  const interpreter = /^#![ \t]*([^ \t\n]+)/.exec(attempt(() => readRange(file, 0, 256).toString()) ?? '')?.[1];
  if (interpreter === undefined || existsSync(absolute(directory, interpreter))) return;
  const problem = interpreter.endsWith('\r') ? 'its lines end in CRLF' : `no such interpreter: ${interpreter}`;
  throw new Error(`cannot run ${file}: ${problem}`);
}
