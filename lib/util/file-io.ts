import { closeSync, openSync, readSync } from 'node:fs';
import { codeOf } from './errors';

export function closeAfter<T>(descriptor: number, work: (descriptor: number) => T): T {
  try {
    return work(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Returns undefined if `work` fails with one of these codes. Any other error is thrown. */
export function tolerating<T>(codes: readonly string[], work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (codes.includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

export function readAt(descriptor: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  return buffer.subarray(0, readSync(descriptor, buffer, 0, length, position));
}

export function readRange(file: string, position: number, length: number): Buffer {
  return closeAfter(openSync(file, 'r'), (descriptor) => readAt(descriptor, position, length));
}
