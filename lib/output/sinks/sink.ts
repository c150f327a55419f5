import type { Rotation } from '../../model/output-spec';

/** How long bytes wait for a busy sink, or for the end of their line. */
export const SINK_TIMEOUT_MS = 1000;

/** A longer line may be split. It must be less than a pipe holds, or its writer could never finish it. */
export const MAX_LINE_BYTES = 32 * 1024;

export const NEWLINE = 0x0a;
export const NO_BYTES: Buffer = Buffer.alloc(0);

/** All that decides how one write's bytes are changed: each line gets a stamp, or becomes a JSON record. */
export type LineForm =
  { readonly stamp: string; readonly continues: boolean } | { readonly fields: object; readonly endsOutput: boolean };

export interface FilePosition {
  readonly file: string;
  readonly offset: number;
  /** The name that led to the file, if it has links in it. */
  readonly linkedName?: string;
  readonly mode?: Rotation['mode'];
  readonly form?: LineForm;
  /** The bytes have a terminal's line ends, which are made plain before anything else is done. */
  readonly terminal?: true;
  /** Where the same bytes go as well. */
  readonly copy?: FilePosition;
}

export interface WriteRequest {
  readonly bytes: Buffer;
  /** The bytes have waited for `SINK_TIMEOUT_MS`. A sink with no bound of its own must take some or throw. */
  readonly overdue: boolean;
  /** We are about to exit, so every sink must take some or throw. */
  readonly isLastTry: boolean;
  /** The bytes stop in the middle of a line, and no writer is left to finish it. */
  readonly endsOutput: boolean;
  /** Call once before writing to a regular file, so that a crash can be recovered. Returns the bytes to write. */
  readonly claim: (count: number, position: FilePosition) => Buffer;
}

/** Where one pipe's bytes go. It is a plain object, so that a wrapper can spread it. */
export interface Sink {
  /** Names the sink in error messages. */
  readonly name: string;
  /** Whether an unfinished line should be kept back for a while. */
  wantsLines(): boolean;
  /** Takes bytes from the front and says how many; 0 asks for another try soon. Throws when they cannot be written. */
  write(request: WriteRequest): number;
  /** The pipe is empty and has no writer, so whatever comes next begins a line. */
  endRun?(): void;
  close?(): void;
}

export class ShortWrite extends Error {
  constructor(
    message: string,
    readonly written: number,
  ) {
    super(message);
  }
}

export function nextRetryMs(previous: number): number {
  return Math.min(previous * 2 || 1, 100);
}

/** Returns at most `limit` bytes, cut after a line if possible, and otherwise after a UTF-8 character. */
export function leadingLines(bytes: Buffer, limit: number): Buffer {
  if (bytes.length <= limit) return bytes;
  let end = bytes.lastIndexOf(NEWLINE, limit - 1) + 1;
  if (end === 0) for (end = limit; end > limit - 3 && bytes.readUInt8(end) >> 6 === 0b10;) end--;
  return bytes.subarray(0, end);
}
