import { pickFromLog } from '../../../query/logs';
import type { Redact } from '../../../redact/passwords';
import { fault } from '../../xml';
import { readRedacted } from './redact';

/** A reply is built in the daemon's memory, so it must be bounded. */
const MAX_READ_BYTES = 16 * 1024 * 1024;

/** A length of 0 reads to the end. A negative offset counts from the end, and takes no length. */
export function readRange(file: string, offset: number, length: number, redact?: Redact): string {
  if (length < 0 || (offset < 0 && length !== 0)) throw fault('BAD_ARGUMENTS');
  return pickFromLog(file, (size, read) => {
    const start = offset < 0 ? Math.max(0, size + offset) : Math.min(offset, size);
    const count = Math.min(length || Infinity, size - start);
    if (count > MAX_READ_BYTES) throw fault('FAILED', 'one call reads 16 MiB at most; give an offset and a length');
    return (redact ? readRedacted(read, start, count, redact) : read(start, count)).toString();
  });
}

/**
 * Returns the text, the offset for the next call, and whether any was skipped. As in supervisord, whenever anything is
 * new the text is the last `length` bytes, even if those begin before `offset`.
 */
export function tailRange(file: string, offset: number, length: number): [string, number, boolean] {
  const wanted = Math.min(length, MAX_READ_BYTES);
  return pickFromLog(file, (size, read) => {
    const overflow = size > offset + wanted;
    const count = overflow || offset < size ? Math.max(0, Math.min(wanted, size)) : 0;
    return [read(size - count, count).toString(), size, overflow];
  });
}
