/** How long bytes wait for a busy sink, or for the end of their line. */
export const PATIENCE = 1000;

/** A longer line may be split. It must be less than a pipe holds, or its writer could never finish it. */
export const LONGEST_LINE = 32 * 1024;

export const NEWLINE = 0x0a;

/** Where in which file bytes are about to go. */
export interface Place {
  readonly file: string;
  readonly offset: number;
}

export interface WriteRequest {
  readonly bytes: Buffer;
  /** They have waited long enough: take some, or throw. */
  readonly overdue: boolean;
  /** Call once before writing to a regular file, so that a crash can be mended. Gives the bytes to write. */
  readonly claim: (count: number, place: Place) => Buffer;
}

/** Where one pipe's bytes go. */
export interface Sink {
  /** For messages. */
  readonly name: string;
  /** Whether an unfinished line should be kept back for a while. */
  wantsLines(): boolean;
  /** Takes bytes from the front and says how many; 0 asks for another try soon. Throws when they cannot be written. */
  write(offer: WriteRequest): number;
  close?(): void;
}

/** The same sink, for a wrapper to spread and amend. */
export function passingTo(sink: Sink): Sink {
  return {
    name: sink.name,
    wantsLines: () => sink.wantsLines(),
    write: (offer) => sink.write(offer),
    close: () => sink.close?.(),
  };
}

/** A write that failed part of the way. */
export class ShortWrite extends Error {
  constructor(
    message: string,
    readonly written: number,
  ) {
    super(message);
  }
}

export function nextRetry(previous: number): number {
  return Math.min(previous * 2 || 1, 100);
}

/** The first bytes, no more than `limit`, up to the end of a line if there is one, and else of a character. */
export function leadingLines(bytes: Buffer, limit: number): Buffer {
  if (bytes.length <= limit) return bytes;
  let end = bytes.lastIndexOf(NEWLINE, limit - 1) + 1;
  if (end === 0) for (end = limit; end > limit - 3 && bytes.readUInt8(end) >> 6 === 0b10;) end--;
  return bytes.subarray(0, end);
}
