import type { Failure } from '../../model/host';
import type { Program } from '../../model/spec';
import { failureOf } from './launch-error';
import { type SpawnResolver, spawnResolver } from './resolve';

/** Calls in a row share one copy of `process.env`. It is not kept, because an application may change its variables. */
let resolve: SpawnResolver | undefined;

/** Returns the failure that a launch of this program would report before spawning, without launching it. */
export function preflightFailure(program: Pick<Program, 'argv' | 'directory'> & Partial<Program>): Failure | undefined {
  if (!resolve) queueMicrotask(() => (resolve = undefined));
  resolve ??= spawnResolver('');
  try {
    resolve(program);
    return undefined;
  } catch (error) {
    return failureOf(error);
  }
}
