import { fstatSync } from 'node:fs';
import { IndexFile, type StoredSpans } from '../times/index-file';
import {
  ACCURACY_MS,
  checksumOf,
  inodeOf,
  MTIME_LAG_MS,
  reachesEndOfFile,
  sampleLengthOf,
  type Span,
} from '../times/span';
import { ByteReader } from './byte-reader';
import { type Block, isNamed, lengthOf, type RotatedFile } from './rotated-files';

/** Bytes that the index vouches for, and when they were written if that is known. */
export type TimedRange = Pick<Span, 'start' | 'end' | 'endsLine'> & { readonly time?: number };

/** A generation in the index, by its two ends. */
interface Candidate {
  readonly first: Span;
  readonly last: Span;
}

const SPANS_PER_READ = 128;

/** What the time index says about one file of a log. It believes a span only if the file still has the span's bytes. */
export class FileTimes {
  readonly bytes: ByteReader;
  private readonly index?: IndexFile;
  private asBackup?: Promise<number | undefined>;
  /** A long span covers many blocks, and is checked for only the first. */
  private lastIntact?: Span;

  constructor(
    readonly file: RotatedFile,
    timesDirectory: string | undefined,
  ) {
    this.bytes = new ByteReader(file);
    if (timesDirectory !== undefined) this.index = new IndexFile(timesDirectory, file.log);
  }

  /** The ranges are in order. Bytes outside them have no time. */
  async rangesIn(block: Block): Promise<TimedRange[]> {
    const generation = await this.generation();
    if (generation === undefined) return [];
    // This comes before the index is read, which then has a span for every write that `mtime` has seen.
    const stats = fstatSync(this.file.descriptor);
    const [from, to] = [block.offset, block.offset + block.bytes.length];
    const spans = this.index?.read((stored) => spansAround(stored, generation, from, to)) ?? [];
    const ranges: TimedRange[] = [];
    for (const span of spans) {
      const end = span === spans.at(-1) && reachesEndOfFile(span, stats) ? Infinity : span.end;
      // A follower may have read a line's bytes before it was known that they were its last.
      const matters = (end > from || (end === from && span.endsLine)) && span.start < to;
      if (matters && (await this.isIntact(span, block)))
        ranges.push({ ...span, end, time: isBelievable(span) ? span.time : undefined });
    }
    return ranges;
  }

  /** An offset before which every line is known to be older than `time`. */
  async offsetBefore(time: number): Promise<number | undefined> {
    const span = await this.findIntact((stored, generation) => {
      const place = stored.search((each) => isAfter(each, generation, each.time >= time || each.start === each.end));
      return stored.at(place - 1);
    });
    if (!span) return undefined;
    const lineStart = await this.bytes.lineStartFrom(span.end);
    const endsLineSooner = ({ endsLine, end }: Span): boolean =>
      endsLine === true && end >= span.end && end < lineStart;
    const sooner = await this.findIntact((stored, generation) =>
      spansAround(stored, generation, span.end, lineStart).find(endsLineSooner),
    );
    return sooner?.end ?? lineStart;
  }

  /** An offset from which every line is known to be newer than `time`. */
  async offsetAfter(time: number): Promise<number | undefined> {
    const span = await this.findIntact((stored, generation) => {
      const place = stored.search((each) => isAfter(each, generation, each.time > time));
      return stored.slice(place, place + SPANS_PER_READ).find(isBelievable);
    });
    return span && this.bytes.lineStartFrom(span.start);
  }

  close(): void {
    this.bytes.close();
  }

  private async findIntact(
    find: (stored: StoredSpans, generation: number) => Span | undefined,
  ): Promise<Span | undefined> {
    const generation = await this.generation();
    const span = generation === undefined ? undefined : this.index?.read((stored) => find(stored, generation));
    return span && span.generation === generation && (await this.isIntact(span)) ? span : undefined;
  }

  /** The file's number in the index. While the file is being written, that changes each time it is cut. */
  private async generation(): Promise<number | undefined> {
    const { descriptor, compressed, stats, log } = this.file;
    if (!this.index) return undefined;
    const last = this.index.read((stored) => stored.last);
    if (last && !compressed && last.inode === inodeOf(stats)) {
      return last.end <= fstatSync(descriptor).size ? last.generation : undefined;
    }
    return isNamed(stats, log) ? undefined : (this.asBackup ??= this.identifyBackup());
  }

  /**
   * Copying or compressing gives a backup a new inode, so it is known by when it was last changed and by its bytes.
   * Both can fit two generations, since one ends as the next begins and a service may always print the same.
   */
  private async identifyBackup(): Promise<number | undefined> {
    const { file } = this;
    const stats = fstatSync(file.descriptor);
    const candidates = this.index?.read((stored) => generationsAt(stored, stats.mtimeMs)) ?? [];
    let fitting = await this.withIntact(candidates, 'first');
    if (fitting.length === 0) fitting = await this.withIntact(candidates, 'last');
    const signs: ((last: Span) => boolean)[] = [
      ({ inode }) => !file.compressed && inode === inodeOf(stats),
      ({ time }) => time <= stats.mtimeMs + MTIME_LAG_MS,
      ({ end }) => end % 2 ** 32 === lengthOf(file) % 2 ** 32,
    ];
    for (const sign of signs) {
      const better = fitting.filter(({ last }) => sign(last));
      if (better.length > 0) fitting = better;
    }
    return fitting.length === 1 ? fitting[0]?.first.generation : undefined;
  }

  private async withIntact(candidates: readonly Candidate[], which: keyof Candidate): Promise<Candidate[]> {
    const found: Candidate[] = [];
    for (const candidate of candidates) {
      const span = candidate[which];
      if (span.end > span.start && (await this.isIntact(span))) found.push(candidate);
    }
    return found;
  }

  private async isIntact(span: Span, block?: Block): Promise<boolean> {
    if (span.checksum === this.lastIntact?.checksum && span.start === this.lastIntact.start) return true;
    const length = sampleLengthOf(span);
    const inBlock = (offset: number): Buffer | undefined =>
      block && offset >= block.offset && offset + length <= block.offset + block.bytes.length
        ? block.bytes.subarray(offset - block.offset, offset - block.offset + length)
        : undefined;
    const head = inBlock(span.start) ?? (await this.bytes.read(span.start, length));
    const tail = inBlock(span.end - length) ?? (await this.bytes.read(span.end - length, length));
    if (checksumOf(span, head, tail) !== span.checksum) return false;
    this.lastIntact = span;
    return true;
  }
}

/** A time that is still to come was read from a clock that has since been set back. */
function isBelievable({ isTimed, time }: Span): boolean {
  return isTimed && time <= Date.now() + ACCURACY_MS;
}

/** The index's order: by generation, and within the one that is sought by `isAfterWithin`. */
function isAfter(span: Span, generation: number, isAfterWithin: boolean): boolean {
  return span.generation === generation ? isAfterWithin : span.generation > generation;
}

/** A generation's spans from the last that begins before `start`, to the first that is past `end`. */
function spansAround(stored: StoredSpans, generation: number, start: number, end: number): Span[] {
  const from = stored.search((span) => isAfter(span, generation, span.start >= start)) - 1;
  const to = stored.search((span) => isAfter(span, generation, span.start >= end)) + 1;
  return stored.slice(Math.max(0, from), to).filter((span) => span.generation === generation);
}

/** The generations that had begun by `mtimeMs`, and had not yet been followed by another. */
function generationsAt(stored: StoredSpans, mtimeMs: number): Candidate[] {
  const from = Math.max(0, stored.search(({ time }) => time >= mtimeMs - MTIME_LAG_MS) - 1);
  const to = stored.search(({ time }) => time > mtimeMs + MTIME_LAG_MS);
  return [...new Set(stored.slice(from, to).map(({ generation }) => generation))].flatMap((generation) => {
    const first = stored.at(stored.search((span) => span.generation >= generation));
    const last = stored.at(stored.search((span) => span.generation > generation) - 1);
    return first && last ? [{ first, last }] : [];
  });
}
