import { createHash } from 'node:crypto';

/** The first hex digits of a SHA-256. File names and stored fingerprints depend on it, so it must never change. */
export function digestOf(text: string, digits = 64): string {
  return createHash('sha256').update(text).digest('hex').slice(0, digits);
}
