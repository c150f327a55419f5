import { getSystemErrorMap } from 'node:util';
import { codeOf, messageOf } from '../model/errors';

/** For work whose failure means only that there is no answer. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function succeeds(work: () => void): boolean {
  return attempt(() => (work(), true)) ?? false;
}

/** A system error in words, without Node's code, call and path. */
export function reasonOf(error: unknown): string {
  const code = codeOf(error);
  const known = [...getSystemErrorMap().values()].find(([name]) => name === code);
  return known?.[1] ?? messageOf(error);
}

/** Puts what we were doing before the reason why it failed. */
export function explained(doing: string, error: unknown): Error {
  return new Error(`${doing}: ${reasonOf(error)}`, { cause: error });
}

export function explaining<T>(doing: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw explained(doing, error);
  }
}
