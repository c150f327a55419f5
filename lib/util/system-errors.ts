import { getSystemErrorMap } from 'node:util';
import { codeOf, messageOf } from './errors';

/** A system error in words, without Node's code, call and path. */
export function reasonOf(error: unknown): string {
  const code = codeOf(error);
  const known = [...getSystemErrorMap().values()].find(([name]) => name === code);
  return known?.[1] ?? messageOf(error);
}

/** Puts what we were doing before the reason why it failed. */
export function errorWithContext(doing: string, error: unknown): Error {
  return new Error(`${doing}: ${reasonOf(error)}`, { cause: error });
}

export function withErrorContext<T>(doing: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw errorWithContext(doing, error);
  }
}
