import type { Failure, StartProblem } from '../../model/host';
import { codeOf, messageOf } from '../../util/errors';
import { reasonOf } from '../../util/system-errors';

/** The errors of execve(2) that are about the program's file. */
const PROBLEMS: Partial<Record<string, StartProblem>> = {
  ENOENT: 'no_program',
  ENOTDIR: 'no_program',
  EACCES: 'not_executable',
};

/** A program cannot be launched. The message is fit for `status`. */
export class LaunchError extends Error {
  constructor(
    message: string,
    readonly problem?: StartProblem,
  ) {
    super(message);
  }
}

export function cannotRun(program: string, error: unknown): LaunchError {
  const problem = error instanceof LaunchError ? error.problem : PROBLEMS[codeOf(error) ?? ''];
  return new LaunchError(`cannot run ${program}: ${reasonOf(error)}`, problem);
}

export function failureOf(error: unknown): Failure {
  return { failure: messageOf(error), ...(error instanceof LaunchError && { problem: error.problem }) };
}
