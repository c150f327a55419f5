import { closeSync, constants, fstatSync, openSync, type Stats, statSync } from 'node:fs';
import { readAt, tolerating } from '../../util/file-io';
import { backupsOf } from '../sinks/rotate';

/** One generation of a log, the file or a backup, held open so that rotation cannot take it away. */
export interface RotatedFile {
  readonly descriptor: number;
  readonly compressed: boolean;
  readonly stats: Stats;
  /** It was the file being written when it was opened. */
  readonly current: boolean;
}

export const BLOCK_BYTES = 64 * 1024;

/** Opens the generations, newest first, up to the first that `isLast`. It starts again if they rotate meanwhile. */
export function openRotatedFiles(
  file: string,
  isLast: (generation: RotatedFile, newer: readonly RotatedFile[]) => boolean,
): RotatedFile[] {
  for (;;) {
    const names = namesOf(file);
    const opened: RotatedFile[] = [];
    let complete = true;
    for (const name of names) {
      const generation = openGeneration(name, name === file);
      if (!generation) complete = false;
      if (!generation) break;
      const last = isLast(generation, opened);
      opened.push(generation);
      if (last) break;
    }
    const after = namesOf(file);
    const unmoved = opened.every(({ stats }, index) => after[index] === names[index] && isNamed(stats, after[index]));
    if (complete && unmoved && (opened.length < names.length || after.length === names.length)) return opened;
    closeAll(opened);
  }
}

export function isNamed({ ino, dev }: Stats, name: string | undefined): boolean {
  const stats = name === undefined ? undefined : statSync(name, { throwIfNoEntry: false });
  return stats?.ino === ino && stats.dev === dev;
}

export function closeAll(generations: readonly RotatedFile[]): void {
  for (const { descriptor } of generations) closeSync(descriptor);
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

/** Lists regular files only, because reading a pipe or a device would take bytes from someone else. */
function namesOf(file: string): string[] {
  const names = [file, ...backupsOf(file).map(({ name }) => name)];
  return names.filter((name) => statSync(name, { throwIfNoEntry: false })?.isFile());
}

function openGeneration(name: string, current: boolean): RotatedFile | undefined {
  return tolerating(['ENOENT'], () => {
    const descriptor = openSync(name, constants.O_RDONLY | constants.O_NONBLOCK);
    return { descriptor, compressed: !current && name.endsWith('.gz'), stats: fstatSync(descriptor), current };
  });
}
