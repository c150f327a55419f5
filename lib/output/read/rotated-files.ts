import { closeSync, constants, fstatSync, openSync, type Stats, statSync } from 'node:fs';
import { readAt, tolerating } from '../../util/file-io';
import { backupsOf } from '../sinks/rotate';

/** One generation of a log, the file or a backup, held open so that rotation cannot take it away. */
export interface RotatedFile {
  /** The real name of the log that it is a part of. */
  readonly log: string;
  /** Its name when it was opened. */
  readonly name: string;
  readonly descriptor: number;
  readonly compressed: boolean;
  readonly stats: Stats;
  /** It was the file being written when it was opened. */
  readonly current: boolean;
}

/** Some of a generation's bytes. In a gzip, the offset counts inflated bytes. */
export interface Block {
  readonly file: RotatedFile;
  readonly offset: number;
  readonly bytes: Buffer;
}

export const BLOCK_BYTES = 64 * 1024;
/** A rotation that is under way leaves this many indexes in a row unused. */
const ROTATION_GAP = 1;

/** Opens the generations, newest first, up to the first that `isLast`. It starts again if they rotate meanwhile. */
export function openRotatedFiles(
  file: string,
  isLast: (generation: RotatedFile, newer: readonly RotatedFile[]) => boolean,
): RotatedFile[] {
  for (;;) {
    const opened: RotatedFile[] = [];
    let isSettled = false;
    try {
      for (const generation of generationsOf(file)) {
        opened.push(generation);
        if (isLast(generation, opened.slice(0, -1))) break;
      }
      isSettled = opened.every(({ stats, name }) => isNamed(stats, name));
      if (isSettled) return opened;
    } finally {
      if (!isSettled) closeAll(opened);
    }
  }
}

/**
 * A listing can miss a file that is being renamed (readdir(3)), so this tries the names in the order in which a
 * generation takes them: by rising index, and plain before compressed. None can then slip past. The listing only leads
 * across gaps that are wider than a rotation makes.
 */
function* generationsOf(file: string): Generator<RotatedFile> {
  const current = openGeneration(file, '');
  if (current) yield current;
  const listed = backupsOf(file).map(({ index }) => index);
  let lastFound = 0;
  for (let index: number | undefined = 1; index !== undefined;) {
    const backup = openGeneration(file, `.${index}`) ?? openGeneration(file, `.${index}.gz`);
    if (backup) {
      lastFound = index;
      yield backup;
    }
    const tried: number = index;
    const mayHaveNext = tried - lastFound <= ROTATION_GAP && Number.isSafeInteger(tried + 1);
    index = mayHaveNext ? tried + 1 : listed.find((other) => other > tried);
  }
}

export function isNamed({ ino, dev }: Stats, name: string): boolean {
  const stats = statSync(name, { throwIfNoEntry: false });
  return stats?.ino === ino && stats.dev === dev;
}

export function closeAll(generations: readonly RotatedFile[]): void {
  for (const { descriptor } of generations) closeSync(descriptor);
}

/** How many bytes it holds. A gzip's trailer has only the low 32 bits of that. */
export function lengthOf({ descriptor, compressed }: RotatedFile): number {
  const { size } = fstatSync(descriptor);
  return compressed && size >= 4 ? readAt(descriptor, size - 4, 4).readUInt32LE() : size;
}

/** The bytes from `start`, inflated if need be, a block at a time. */
export async function* blocksOf({ descriptor, compressed }: RotatedFile, start = 0): AsyncGenerator<Buffer> {
  function* stored(position: number): Generator<Buffer, void> {
    for (;;) {
      const block = readAt(descriptor, position, BLOCK_BYTES);
      if (block.length === 0) return;
      position += block.length;
      yield block;
    }
  }
  if (!compressed) return yield* stored(start);
  const [{ createGunzip }, { pipeline, Readable }] = await Promise.all([import('node:zlib'), import('node:stream')]);
  let skip = start;
  const inflated = pipeline(Readable.from(stored(0)), createGunzip({ chunkSize: BLOCK_BYTES }), () => undefined);
  for await (const block of inflated as AsyncIterable<Buffer>) {
    if (skip < block.length) yield block.subarray(skip);
    skip = Math.max(0, skip - block.length);
  }
}

/** Opens regular files only, because reading a pipe or a device would take bytes from someone else. */
function openGeneration(log: string, suffix: string): RotatedFile | undefined {
  const [name, current, compressed] = [log + suffix, suffix === '', suffix.endsWith('.gz')];
  return tolerating(['ENOENT', 'ENAMETOOLONG'], () => {
    if (!statSync(name, { throwIfNoEntry: false })?.isFile()) return undefined;
    const descriptor = openSync(name, constants.O_RDONLY | constants.O_NONBLOCK);
    return { log, name, descriptor, compressed, stats: fstatSync(descriptor), current };
  });
}
