import type { Failure, StartProblem } from '../../model/host';
import { codeOf, messageOf } from '../../util/errors';
import { reasonOf } from '../../util/system-errors';

/** The codes from execve(2) and `findExecutable` that are about the program's file. */
const PROBLEMS: Partial<Record<string, StartProblem>> = {
  ENOENT: 'no_program',
  ENOTDIR: 'no_program',
  NOT_IN_PATH: 'no_program',
  NOT_A_FILE: 'not_a_file',
  EACCES: 'not_executable',
};

/** The message is fit for `status`. */
export class LaunchError extends Error {
  constructor(
    message: string,
    readonly problem?: StartProblem,
  ) {
    super(message);
  }
}

export function cannotRun(program: string, error: unknown): LaunchError {
  return new LaunchError(`cannot run ${program}: ${reasonOf(error)}`, PROBLEMS[codeOf(error) ?? '']);
}

export function failureOf(error: unknown): Failure {
  return { failure: messageOf(error), ...(error instanceof LaunchError && { problem: error.problem }) };
}
