import { pickFromLog } from '../../query/logs';
import type { Redact } from '../../redact/passwords';
import { fault } from '../xml';
import { readHidden } from './own-log';

/** A reply is built in the daemon's memory. */
const LARGEST_READ = 16 * 1024 * 1024;

/** A length of 0 is all that is left. A negative offset counts from the end, and takes no length. */
export function readRange(file: string, offset: number, length: number, hide?: Redact): string {
  if (length < 0 || (offset < 0 && length !== 0)) throw fault('BAD_ARGUMENTS');
  return pickFromLog(file, (size, read) => {
    const start = offset < 0 ? Math.max(0, size + offset) : Math.min(offset, size);
    const count = Math.min(length || Infinity, size - start);
    if (count > LARGEST_READ) throw fault('FAILED', 'one call reads 16 MiB at most; give an offset and a length');
    return (hide ? readHidden(read, start, count, hide) : read(start, count)).toString();
  });
}

/**
 * The text, the offset for the next call, and whether some was skipped. As with supervisord, whenever anything is new
 * the text is the last `length` bytes, even where those begin before `offset`.
 */
export function tailRange(file: string, offset: number, length: number): [string, number, boolean] {
  const wanted = Math.min(length, LARGEST_READ);
  return pickFromLog(file, (size, read) => {
    const overflow = size > offset + wanted;
    const count = overflow || offset < size ? Math.max(0, Math.min(wanted, size)) : 0;
    return [read(size - count, count).toString(), size, overflow];
  });
}
