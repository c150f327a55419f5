/** Bytes of a log that were written one after another, within half a second. */
export interface Span {
  /** Goes up by one whenever the log is rotated, cut or replaced. */
  readonly generation: number;
  /** The low 32 bits of the file's inode. */
  readonly inode: number;
  /** When its first byte was written. */
  readonly time: number;
  /** If not, the bytes are only known to be no newer than `time`. */
  readonly isTimed: boolean;
  readonly start: number;
  readonly end: number;
  /** Ties the other fields to the bytes, so that neither a changed log nor a damaged index gives a wrong time. */
  readonly checksum: number;
  /** A run ended here, in the middle of a line. This is added later, so the checksum leaves it out. */
  readonly endsLine?: boolean;
}

export type SpanFields = Omit<Span, 'checksum' | 'endsLine'>;

export const SPAN_BYTES = 28;
/** The checksum covers this much of each end of a span. To cover it all would slow the capture. */
export const SAMPLE_BYTES = 256;
/** No line's time is further than this from when it was written. */
export const ACCURACY_MS = 1000;
/** The kernel stamps files from a clock that lags by up to a tick. */
export const MTIME_LAG_MS = 20;

const CHECKSUM_AT = 24;

export function inodeOf({ ino }: { readonly ino: number }): number {
  return ino % 2 ** 32;
}

export function encodeSpan({ generation, inode, time, isTimed, start, end, checksum, endsLine }: Span): Buffer {
  const bytes = Buffer.allocUnsafe(SPAN_BYTES);
  bytes.writeUInt32LE(generation, 0);
  bytes.writeUInt32LE(inode, 4);
  bytes.writeUIntLE(time * 4 + (endsLine ? 2 : 0) + Number(isTimed), 8, 6);
  bytes.writeUIntLE(start, 14, 6);
  bytes.writeUInt32LE(end - start, 20);
  bytes.writeUInt32LE(checksum, CHECKSUM_AT);
  return bytes;
}

export function decodeSpan(bytes: Buffer, at = 0): Span {
  const start = bytes.readUIntLE(at + 14, 6);
  const stamp = bytes.readUIntLE(at + 8, 6);
  return {
    generation: bytes.readUInt32LE(at),
    inode: bytes.readUInt32LE(at + 4),
    time: Math.floor(stamp / 4),
    endsLine: stamp % 4 >= 2,
    isTimed: stamp % 2 === 1,
    start,
    end: start + bytes.readUInt32LE(at + 20),
    checksum: bytes.readUInt32LE(at + CHECKSUM_AT),
  };
}

export function sampleLengthOf({ start, end }: SpanFields): number {
  return Math.min(end - start, SAMPLE_BYTES);
}

/** The 32-bit FNV-1a hash of a span's fields, its first bytes and its last. */
export function checksumOf(span: SpanFields, head: Buffer, tail: Buffer): number {
  let hash = 0x811c9dc5;
  for (const bytes of [encodeSpan({ ...span, checksum: 0, endsLine: false }).subarray(0, CHECKSUM_AT), head, tail]) {
    for (let at = 0; at < bytes.length; at++) hash = Math.imul(hash ^ (bytes[at] as number), 0x01000193);
  }
  return hash >>> 0;
}

/**
 * The end of the newest span is saved late, or never if its writer is killed. But while the file has not changed since
 * that span's second, whatever follows the span has its time too.
 */
export function reachesEndOfFile({ time, endsLine }: Span, { mtimeMs }: { readonly mtimeMs: number }): boolean {
  return !endsLine && mtimeMs >= time - MTIME_LAG_MS && mtimeMs <= time + ACCURACY_MS - MTIME_LAG_MS;
}
