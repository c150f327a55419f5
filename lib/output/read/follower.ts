import { existsSync, fstatSync } from 'node:fs';
import { constants, gunzipSync } from 'node:zlib';
import { readAt } from '../../util/file-io';
import { realNameOf } from '../real-name';
import { NO_BYTES } from '../sinks/sink';
import { type Block, blocksOf, closeAll, isNamed, lengthOf, openRotatedFiles, type RotatedFile } from './rotated-files';

const CHECK_BYTES = 256;

/** Reads one log onwards, like `tail -F`, through any rotation, truncation or deletion. */
export class Follower {
  /** The bytes just before `position`. When they change, the file was truncated, even if it has grown back. */
  private lastBytes = NO_BYTES;

  /** The generations are oldest first, and the position is in the first. `name` is `file` with its links. */
  constructor(
    private readonly name: string,
    private file: string,
    private generations: RotatedFile[],
    private position: number,
  ) {
    const [first] = generations;
    if (first && !first.compressed) this.lastBytes = bytesBefore(first, position);
  }

  /** Yields the rest of the generations that were known at the start, or at the last `refresh`. */
  async *read(): AsyncGenerator<Block> {
    for (let generation = this.generations[0]; generation; generation = this.generations[0]) {
      const isLast = this.generations.length === 1;
      const end = isLast && !generation.compressed ? fstatSync(generation.descriptor).size : Infinity;
      if (generation.compressed && this.position === Infinity && isLast) return;
      for await (const block of blocksOf(generation, this.position)) {
        if (generation.current && this.wasTruncated(generation)) break;
        this.position += block.length;
        this.lastBytes = Buffer.concat([this.lastBytes, block.subarray(-CHECK_BYTES)]).subarray(-CHECK_BYTES);
        yield { file: generation, offset: this.position - block.length, bytes: block };
        if (this.position >= end) break;
      }
      if (isLast) {
        if (generation.compressed) this.position = Infinity;
        return;
      }
      closeAll(this.generations.splice(0, 1));
      this.rewind();
    }
  }

  /** Finds what has come after the generation that was being read. */
  refresh(): void {
    this.findNewer();
    const file = this.name === this.file ? this.file : realNameOf(this.name);
    if (file === this.file || !existsSync(file)) return;
    // A link in the name has been repointed, and the writer has followed it.
    this.file = file;
    this.generations.push(...openRotatedFiles(file, () => true));
  }

  private findNewer(): void {
    const [held] = this.generations;
    if (!held) {
      this.generations = this.newerThan(() => false, 0);
    } else if (!isNamed(held.stats, this.file)) {
      const { mtimeMs } = fstatSync(held.descriptor);
      this.generations.push(...this.newerThan((other) => isSame(held, other), mtimeMs));
    } else if (this.wasTruncated(held)) {
      // logrotate's copytruncate leaves what we had not yet read in the first backup.
      const found = openRotatedFiles(this.file, ({ current }) => !current);
      const copy = found.find((other) => !other.current && !other.compressed && !this.wasTruncated(other));
      closeAll(found.filter((other) => other !== copy));
      if (copy) this.generations.unshift(copy);
      else this.rewind();
    }
  }

  close(): void {
    closeAll(this.generations.splice(0));
  }

  /** Returns them oldest first. If ours is no longer among the backups, their times say which came after it. */
  private newerThan(isOurs: (other: RotatedFile) => boolean, time: number): RotatedFile[] {
    const isOld = ({ current, stats }: RotatedFile): boolean => !current && stats.mtimeMs < time - 1;
    // Times are the last resort, because the clock may have been set back.
    const found = openRotatedFiles(this.file, isOurs);
    const oldest = found.at(-1);
    const firstSeen = oldest && isOurs(oldest) ? found.length - 1 : found.findIndex(isOld);
    if (firstSeen >= 0) closeAll(found.splice(firstSeen));
    return found.reverse();
  }

  private wasTruncated(generation: RotatedFile): boolean {
    return !bytesBefore(generation, this.position).equals(this.lastBytes);
  }

  private rewind(): void {
    this.position = 0;
    this.lastBytes = NO_BYTES;
  }
}

function bytesBefore({ descriptor }: RotatedFile, position: number): Buffer {
  const length = Math.min(position, CHECK_BYTES);
  return readAt(descriptor, position - length, length);
}

/** Compressing gives a backup a new inode, but keeps its time, its beginning and, in gzip's trailer, its length. */
function isSame(held: RotatedFile, other: RotatedFile): boolean {
  if (held.stats.ino === other.stats.ino) return true;
  if (held.compressed || !other.compressed || other.stats.size < 4) return false;
  const { size, mtimeMs } = fstatSync(held.descriptor);
  if (lengthOf(other) !== size % 2 ** 32 || Math.abs(mtimeMs - other.stats.mtimeMs) >= 1) return false;
  const head = gunzipSync(readAt(other.descriptor, 0, 1024), { finishFlush: constants.Z_SYNC_FLUSH });
  return head.equals(readAt(held.descriptor, 0, head.length));
}
