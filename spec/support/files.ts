import { readFileSync } from 'node:fs';

/** Empty for a file that is not there. Asking first would not do, since a rotation can come between. */
export function textOf(file: string, encoding: BufferEncoding = 'utf8') {
  try {
    return readFileSync(file, encoding);
  } catch (error) {
    if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return '';
    throw error;
  }
}
