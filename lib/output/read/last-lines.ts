import { realNameOf } from '../real-name';
import { NEWLINE } from '../sinks/sink';
import { BLOCK_BYTES, blocksOf, closeAll, openRotatedFiles, type RotatedFile } from './rotated-files';
import { readAt } from '../../util/file-io';

/** Where in a generation the wanted lines begin, and how many of them it has. */
interface LinesStart {
  readonly offset: number;
  readonly lines: number;
}

const MAX_READ_BYTES = 1024 * 1024;

/** Reads at most the last megabyte of the file, and of each uncompressed backup. */
export function lastLinesOf(file: string, count: number): string[] {
  let generations: RotatedFile[] = [];
  try {
    generations = openRotatedFiles(realNameOf(file), ({ compressed }, newer) => compressed || newer.length >= 3);
    let lines: string[] = [];
    for (const generation of generations) {
      if (generation.compressed || lines.length >= count) break;
      const { size } = generation.stats;
      const floor = Math.max(0, size - MAX_READ_BYTES);
      const { offset } = plainStart(generation, count - lines.length, floor);
      lines = linesOf(readAt(generation.descriptor, offset, size - offset).toString()).concat(lines);
      if (floor > 0) break;
    }
    return lines;
  } catch {
    return [];
  } finally {
    closeAll(generations);
  }
}

export function linesOf(text: string): string[] {
  return text === '' ? [] : text.replace(/\r?\n$/, '').split(/\r?\n/);
}

/** The generations that hold the last `count` lines, oldest first, and where those begin in the first of them. */
export async function openLastLines(
  file: string,
  count: number,
): Promise<{ generations: RotatedFile[]; offset: number }> {
  for (let depth = 4; ; depth *= 8) {
    const generations = openRotatedFiles(file, (_, newer) => newer.length + 1 >= depth);
    try {
      let wanted = count;
      for (const [index, generation] of generations.entries()) {
        const start = generation.compressed ? await gzipStart(generation, wanted) : plainStart(generation, wanted, 0);
        wanted -= start.lines;
        if (wanted <= 0) return { generations: generations.splice(0, index + 1).reverse(), offset: start.offset };
      }
      if (generations.length < depth) return { generations: generations.splice(0).reverse(), offset: 0 };
    } finally {
      closeAll(generations);
    }
  }
}

function plainStart({ descriptor, stats }: RotatedFile, count: number, floor: number): LinesStart {
  if (count <= 0 || stats.size === 0) return { offset: stats.size, lines: 0 };
  let lines = 1;
  // The last byte ends a line whatever it is.
  for (let end = stats.size - 1; end > floor; end -= BLOCK_BYTES) {
    const start = Math.max(floor, end - BLOCK_BYTES);
    const block = readAt(descriptor, start, end - start);
    for (let at = block.lastIndexOf(NEWLINE); at >= 0; at = at === 0 ? -1 : block.lastIndexOf(NEWLINE, at - 1)) {
      if (lines >= count) return { offset: start + at + 1, lines };
      lines++;
    }
  }
  return { offset: floor, lines };
}

/** gzip can only be read forwards, so one pass counts and another finds the place. */
async function gzipStart(generation: RotatedFile, count: number): Promise<LinesStart> {
  const skip = async (limit: number): Promise<LinesStart> => {
    let lines = 0;
    let offset = 0;
    let unfinished = false;
    for await (const block of blocksOf(generation)) {
      for (let at = block.indexOf(NEWLINE); at >= 0; at = block.indexOf(NEWLINE, at + 1)) {
        if (++lines === limit) return { offset: offset + at + 1, lines };
      }
      offset += block.length;
      unfinished = block.at(-1) !== NEWLINE;
    }
    return { offset, lines: lines + Number(unfinished) };
  };
  const { lines } = await skip(Infinity);
  return lines <= count ? { offset: 0, lines } : { offset: (await skip(lines - count)).offset, lines: count };
}
