import { readAt } from '../../util/file-io';
import { NEWLINE, NO_BYTES } from '../sinks/sink';
import { blocksOf, type RotatedFile } from './rotated-files';

const STEP_BYTES = 4096;

/** Reads a generation at any offset. gzip can only be read forwards, so going back in one begins it again. */
export class ByteReader {
  private blocks?: AsyncGenerator<Buffer>;
  private held = NO_BYTES;
  private heldFrom = 0;

  constructor(private readonly file: RotatedFile) {}

  /** Returns fewer bytes only at the end of the file. */
  async read(offset: number, length: number): Promise<Buffer> {
    if (!this.file.compressed) return readAt(this.file.descriptor, offset, length);
    if (offset < this.heldFrom) this.close();
    this.blocks ??= blocksOf(this.file);
    while (this.heldFrom + this.held.length < offset + length) {
      const next = await this.blocks.next();
      if (next.done) break;
      const passed = Math.min(offset - this.heldFrom, this.held.length);
      this.held = Buffer.concat([this.held.subarray(passed), next.value]);
      this.heldFrom += passed;
    }
    return this.held.subarray(offset - this.heldFrom, offset - this.heldFrom + length);
  }

  /** Where the first line from `offset` on begins. If none does, it is the end of the file, or `limit`. */
  async lineStartFrom(offset: number, limit = Infinity): Promise<number> {
    if (offset === 0) return 0;
    for (let at = offset - 1; at < limit; at += STEP_BYTES) {
      const bytes = await this.read(at, STEP_BYTES);
      const length = bytes.indexOf(NEWLINE) + 1;
      if (length > 0 || bytes.length < STEP_BYTES) return Math.min(at + (length || bytes.length), limit);
    }
    return limit;
  }

  close(): void {
    void this.blocks?.return(undefined);
    this.blocks = undefined;
    this.held = NO_BYTES;
    this.heldFrom = 0;
  }
}
