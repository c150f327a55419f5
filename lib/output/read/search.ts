import { setImmediate as nextTurn } from 'node:timers/promises';
import { MTIME_LAG_MS } from '../times/span';
import { FileTimes } from './file-times';
import { LineSplitter } from './line-splitter';
import { type LogLine, type LogQuery, type LogSource, passes } from './log-query';
import { blocksOf, closeAll, openRotatedFiles, type RotatedFile } from './rotated-files';

/** Where reading begins. */
export interface Start {
  /** Oldest first. */
  readonly generations: RotatedFile[];
  /** In the first of them. */
  readonly offset: number;
  /** How many of the lines that pass the filter from there on are more than was asked for. */
  readonly surplus?: number;
}

/** The same, within one file. `isStart` means that no older file is needed. */
interface Finding {
  readonly offset: number;
  readonly count: number;
  readonly isStart: boolean;
}

const WINDOW_BYTES = 64 * 1024;

/** Goes back through a log until it has passed `since`, or has found enough lines. It skips all that it can. */
export async function openSearch(file: string, source: LogSource, query: LogQuery): Promise<Start> {
  const isTooOld = ({ stats }: RotatedFile): boolean => stats.mtimeMs + MTIME_LAG_MS < (query.since ?? -Infinity);
  const generations = openRotatedFiles(file, isTooOld);
  const startAt = (place: number, offset: number, surplus = 0): Start => ({
    generations: generations.splice(0, place + 1).reverse(),
    offset,
    surplus,
  });
  try {
    let wanted = query.lines;
    for (const [place, generation] of generations.entries()) {
      if (wanted === 0 || isTooOld(generation)) {
        return place > 0 ? startAt(place - 1, 0) : startAt(0, generation.compressed ? Infinity : generation.stats.size);
      }
      const times = new FileTimes(generation, query.timesDirectory);
      const { offset, count, isStart } = await search(times, source, query, wanted).finally(() => times.close());
      wanted -= count;
      if (isStart || wanted <= 0) return startAt(place, offset, Math.max(0, -wanted));
    }
    return startAt(generations.length - 1, 0);
  } finally {
    closeAll(generations);
  }
}

async function search(times: FileTimes, source: LogSource, query: LogQuery, wanted: number): Promise<Finding> {
  const { compressed, stats } = times.file;
  const since = query.since === undefined ? undefined : await times.offsetBefore(query.since);
  const [floor, isStart] = [since ?? 0, since !== undefined];
  if (wanted === Infinity) return { offset: floor, count: 0, isStart };
  const until = query.until === undefined ? undefined : await times.offsetAfter(query.until);
  let end = until ?? (compressed ? Infinity : stats.size);
  let count = 0;
  // A window with no line's start in it is widened. gzip cannot be read backwards, so there one window takes all.
  for (let width = compressed ? Infinity : WINDOW_BYTES; end > floor && count < wanted;) {
    const start = end - width > floor ? await times.bytes.lineStartFrom(end - width, end) : floor;
    if (start === end) width *= 2;
    else count += await countLines(times, source, query, start, end);
    end = start;
    if (query.signal?.aborted) break;
  }
  return { offset: Math.max(end, floor), count, isStart: isStart || query.signal?.aborted === true };
}

async function countLines(
  times: FileTimes,
  source: LogSource,
  query: LogQuery,
  start: number,
  end: number,
): Promise<number> {
  const splitter = new LineSplitter(source);
  const countIn = (lines: readonly LogLine[]): number => lines.filter((line) => passes(line, query)).length;
  let [offset, count] = [start, 0];
  for await (const bytes of blocksOf(times.file, start)) {
    const block = { file: times.file, offset, bytes: bytes.subarray(0, Math.min(bytes.length, end - offset)) };
    count += countIn(splitter.push(block, await times.rangesIn(block)));
    offset += bytes.length;
    // A daemon has other work to do during a long search.
    await nextTurn();
    if (offset >= end || query.signal?.aborted) break;
  }
  return count + countIn(splitter.flush());
}
