import { readFileSync, statSync } from 'node:fs';
import { decodeText } from './decode-text';
import { withErrorContext } from './system-errors';

const MAX_MEBIBYTES = 16;

/** Reads a file that a config names, with the care that a config gets. Throws a message that names the file. */
export function readTextFile(file: string, onUnknownEncoding: (line: number) => void = () => undefined): string {
  const bytes = withErrorContext(`cannot read ${file}`, () => {
    const stats = statSync(file);
    // Opening a FIFO would block until it has a writer (fifo(7)), and a device may never end.
    if (!stats.isFile() && file !== '/dev/null') throw new Error('not a regular file, name one that is');
    if (stats.size > MAX_MEBIBYTES * 2 ** 20) {
      throw new Error(`it is past the limit of ${MAX_MEBIBYTES} MiB, check the path`);
    }
    return readFileSync(file);
  });
  return decodeText(bytes, onUnknownEncoding);
}
