import { closeSync, constants, mkdirSync, openSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt } from '../util/attempt';
import { readIfThere } from '../util/files';
import { NEWLINE } from './sinks/sink';

const VERSION = 1;
const HEADER = 32;
const RING = 64 * 1024;
const IN_MEMORY = 8 * 1024;

/**
 * The end of a service's latest run and the count of its lost bytes, in a small file that the next owner can read
 * whatever the sink. Four little-endian doubles (version, bytes of this run, lost, lost and reported) precede a ring.
 */
export class RingBuffer {
  lost = 0;
  reported = 0;
  private total = 0;
  private isOnDisk = false;
  /** Takes the ring's place for the rest of a run once the disk has refused it. */
  private unsaved?: Buffer;

  constructor(private readonly file: string) {
    const saved = this.read();
    if (saved.length < HEADER || saved.readDoubleLE(0) !== VERSION) return;
    this.total = saved.readDoubleLE(8);
    this.lost = saved.readDoubleLE(16);
    this.reported = saved.readDoubleLE(24);
  }

  beginRun(): void {
    if (this.isOnDisk && this.total === 0 && !this.unsaved) return;
    this.total = 0;
    this.unsaved = undefined;
    // Even for a service that may stay silent: once the disk is full, there is no room to make for its counts.
    this.isOnDisk = this.save();
  }

  add(bytes: Buffer): void {
    if (!this.unsaved) {
      this.total += bytes.length;
      if (this.save(bytes.subarray(-RING))) return;
      this.total -= bytes.length;
    }
    this.unsaved = Buffer.from(Buffer.concat([this.bytes(), bytes.subarray(-IN_MEMORY)]).subarray(-IN_MEMORY));
    this.total = 0;
  }

  /** From the start of a line, unless one line fills it. */
  text(): string {
    const bytes = this.bytes();
    const cut = this.unsaved ? bytes.length === IN_MEMORY : this.total > RING;
    return bytes.subarray(cut ? bytes.subarray(0, -1).indexOf(NEWLINE) + 1 : 0).toString();
  }

  /** Writes the counts, and before them the bytes that end at `total`. */
  save(latest: Buffer = Buffer.alloc(0)): boolean {
    const header = Buffer.alloc(HEADER);
    [VERSION, this.total, this.lost, this.reported].forEach((value, index) => header.writeDoubleLE(value, index * 8));
    const start = (this.total - latest.length) % RING;
    const pieces: [Buffer, number][] = [
      [latest.subarray(0, RING - start), HEADER + start],
      [latest.subarray(RING - start), HEADER],
      [header, 0],
    ];
    try {
      const descriptor = this.openToWrite();
      try {
        return pieces.every(([piece, at]) => writeSync(descriptor, piece, 0, piece.length, at) === piece.length);
      } finally {
        closeSync(descriptor);
      }
    } catch {
      return false;
    }
  }

  private bytes(): Buffer {
    if (this.unsaved || this.total === 0) return this.unsaved ?? Buffer.alloc(0);
    const ring = this.read().subarray(HEADER);
    const end = this.total % RING;
    return this.total < RING ? ring.subarray(0, end) : Buffer.concat([ring.subarray(end), ring.subarray(0, end)]);
  }

  private read(): Buffer {
    return attempt(() => readIfThere(this.file)) ?? Buffer.alloc(0);
  }

  private openToWrite(): number {
    const open = (): number => openSync(this.file, constants.O_WRONLY | constants.O_CREAT, 0o600);
    try {
      return open();
    } catch {
      mkdirSync(dirname(this.file), { recursive: true, mode: 0o700 });
      return open();
    }
  }
}
