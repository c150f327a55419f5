import type { Failure } from '../../model/host';
import type { Program } from '../../model/spec';
import { failureOf } from './launch-error';
import { spawnResolver } from './resolve';

/** Says why a launch of this program would fail before there was a process, as the launch itself would say it. */
export function preflightFailure(program: Program): Failure | undefined {
  try {
    spawnResolver('')(program);
    return undefined;
  } catch (error) {
    return failureOf(error);
  }
}
