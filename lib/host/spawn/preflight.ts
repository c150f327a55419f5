import type { Failure } from '../../model/host';
import type { Program } from '../../model/spec';
import { failureOf } from './launch-error';
import { spawnResolver } from './resolve';

/** Returns the failure that a launch of this program would report before spawning, without launching it. */
export function preflightFailure(program: Program): Failure | undefined {
  try {
    spawnResolver('')(program);
    return undefined;
  } catch (error) {
    return failureOf(error);
  }
}
