import { constants, writeSync } from 'node:fs';
import { closeAfter } from '../util/file-io';
import { attempt } from '../util/attempt';
import { readIfThere } from '../util/files';
import { openWithFolder } from './sinks/log-file';
import { NEWLINE, NO_BYTES } from './sinks/sink';

const VERSION = 1;
const HEADER_BYTES = 32;
const RING_BYTES = 64 * 1024;
const IN_MEMORY_BYTES = 8 * 1024;

/**
 * A small file with the latest output of a service's run and the count of its lost bytes, for any later owner to read.
 * The ring follows four little-endian doubles: version, bytes of this run, bytes lost, and losses reported.
 */
export class RingBuffer {
  lost = 0;
  reported = 0;
  private total = 0;
  private isOnDisk = false;
  /** Replaces the file for the rest of a run once a write to it has failed. */
  private unsaved?: Buffer;

  constructor(private readonly file: string) {
    const saved = this.read();
    if (saved.length < HEADER_BYTES || saved.readDoubleLE(0) !== VERSION) return;
    this.total = saved.readDoubleLE(8);
    this.lost = saved.readDoubleLE(16);
    this.reported = saved.readDoubleLE(24);
  }

  beginRun(): void {
    if (this.isOnDisk && this.total === 0 && !this.unsaved) return;
    this.total = 0;
    this.unsaved = undefined;
    // Write the header now, because a disk that fills later would have no room for the count of lost bytes.
    this.isOnDisk = this.save();
  }

  add(bytes: Buffer): void {
    if (!this.unsaved) {
      this.total += bytes.length;
      if (this.save(bytes.subarray(-RING_BYTES))) return;
      this.total -= bytes.length;
    }
    const latest = Buffer.concat([this.bytes(), bytes.subarray(-IN_MEMORY_BYTES)]);
    this.unsaved = Buffer.from(latest.subarray(-IN_MEMORY_BYTES));
    this.total = 0;
  }

  /** Once the ring has wrapped, its first line is incomplete and is left out, unless it is the only one. */
  text(): string {
    const bytes = this.bytes();
    const cut = this.unsaved ? bytes.length === IN_MEMORY_BYTES : this.total > RING_BYTES;
    return bytes.subarray(cut ? bytes.subarray(0, -1).indexOf(NEWLINE) + 1 : 0).toString();
  }

  /** Writes `latest`, which `total` already includes, and then the header. */
  save(latest = NO_BYTES): boolean {
    const header = Buffer.alloc(HEADER_BYTES);
    [VERSION, this.total, this.lost, this.reported].forEach((value, index) => header.writeDoubleLE(value, index * 8));
    const start = (this.total - latest.length) % RING_BYTES;
    const pieces: [Buffer, number][] = [
      [latest.subarray(0, RING_BYTES - start), HEADER_BYTES + start],
      [latest.subarray(RING_BYTES - start), HEADER_BYTES],
      [header, 0],
    ];
    const open = (): number => openWithFolder(this.file, constants.O_WRONLY | constants.O_CREAT, 0o600, 0o700);
    const write = (descriptor: number): boolean =>
      pieces.every(([piece, at]) => writeSync(descriptor, piece, 0, piece.length, at) === piece.length);
    return attempt(() => closeAfter(open(), write)) ?? false;
  }

  bytes(): Buffer {
    if (this.unsaved || this.total === 0) return this.unsaved ?? NO_BYTES;
    const ring = this.read().subarray(HEADER_BYTES);
    const end = this.total % RING_BYTES;
    return this.total < RING_BYTES ? ring.subarray(0, end) : Buffer.concat([ring.subarray(end), ring.subarray(0, end)]);
  }

  private read(): Buffer {
    return attempt(() => readIfThere(this.file)) ?? NO_BYTES;
  }
}
