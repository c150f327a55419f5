import type { Stats } from 'node:fs';
import type { Rotation } from '../../model/output-spec';
import { attempt } from '../../util/attempt';
import { readRange } from '../../util/file-io';
import { GrowingSpan } from './growing-span';
import type { IndexFile, StoredSpans } from './index-file';
import {
  ACCURACY_MS,
  checksumOf,
  inodeOf,
  MTIME_LAG_MS,
  reachesEndOfFile,
  SAMPLE_BYTES,
  sampleLengthOf,
  type Span,
} from './span';

export interface RecorderContext {
  /** The bytes that come now have waited in their pipes for nobody knows how long. */
  readonly isCatchingUp: boolean;
  /** Asks for a call of `save` once the span can grow no more. */
  saveSoon(recorder: TimeRecorder): void;
  cannotSave(error: unknown): void;
}

export const MAX_SPAN_MS = 500;
/** A pause this long ends a span early, which puts the lines of different logs in their true order. */
const PAUSE_MS = 10;
/** A log saves up the spans that it does not use while it is quiet, and may then end this many early. */
const MAX_SAVED_SPANS = 120;

const MIN_INDEX_BYTES = 256 * 1024;
const MAX_INDEX_BYTES = 32 * 1024 * 1024;

/** A machine with no battery for its clock boots at a time before this one. */
const EARLIEST_TIME = Date.UTC(2020, 0);

/** Notes in a log's time index when its bytes are written. A failure costs only the times. */
export class TimeRecorder {
  private span?: GrowingSpan;
  private isSaved = true;
  private isEnded = false;
  private begunAt = 0;
  private wroteAt = 0;
  private savedSpans = MAX_SAVED_SPANS;
  private maxBytes = MAX_INDEX_BYTES;

  constructor(
    private readonly log: string,
    private readonly index: IndexFile,
    private readonly context: RecorderContext,
  ) {}

  /** Calls `write`, which must append all of `bytes` to the file that has these stats, or throw. */
  record(stats: Stats, bytes: Buffer, { maxSize, backups }: Rotation, write: () => number): number {
    const now = Date.now();
    const isNew = !this.canGrow(stats, now);
    if (isNew) {
      this.maxBytes = Math.min(Math.max((maxSize * (backups + 1)) / 2, MIN_INDEX_BYTES), MAX_INDEX_BYTES);
      // The span is saved before its bytes, so that a reader never finds a line whose time is still to come.
      this.begin(stats, now);
    }
    const written = write();
    this.wroteAt = now;
    this.span?.add(bytes);
    if (!isNew && this.isSaved) this.context.saveSoon(this);
    this.isSaved = false;
    if (isNew) this.save();
    return written;
  }

  /** Keeps the next run's first lines from sharing a time with this run's last. */
  endSpan(): void {
    this.isEnded = true;
  }

  /** Notes that the file's unfinished last line is over. An earlier reader of the pipe may have written it. */
  endLineAt(size: number): void {
    if (!this.index.exists) return;
    this.endSpan();
    this.change((spans) => {
      this.finish(spans);
      const { last } = spans;
      if (last?.end === size) spans.put({ ...last, endsLine: true });
    });
  }

  save(): void {
    if (!this.isSaved) this.change((spans) => this.finish(spans));
  }

  private canGrow(stats: Stats, now: number): boolean {
    const { span } = this;
    if (span?.end !== stats.size || span.origin.inode !== inodeOf(stats)) return false;
    if (this.isEnded || span.origin.isTimed !== this.knowsTime(now)) return false;
    const age = now - this.begunAt;
    return age >= 0 && age < MAX_SPAN_MS && (now - this.wroteAt < PAUSE_MS || this.savedSpans < 1);
  }

  private knowsTime(now: number): boolean {
    return now >= EARLIEST_TIME && !this.context.isCatchingUp;
  }

  private begin(stats: Stats, now: number): void {
    const earned = Math.max(0, now - this.begunAt) / MAX_SPAN_MS;
    this.savedSpans = Math.max(0, Math.min(this.savedSpans + earned, MAX_SAVED_SPANS) - 1);
    this.begunAt = now;
    this.isEnded = false;
    const own = this.span?.soFar();
    const origin = { inode: inodeOf(stats), time: now, isTimed: this.knowsTime(now), start: stats.size };
    // If the index cannot be written, this span still counts the generations, and spaces out the attempts.
    let next = new GrowingSpan({ ...origin, generation: generationAfter(own, stats) });
    this.change((spans) => {
      this.finish(spans);
      const previous = own && own.generation >= (spans.last?.generation ?? 0) ? own : spans.last;
      const generation = generationAfter(previous, stats);
      if (now >= EARLIEST_TIME) dropFuture(spans, now);
      const latest = spans.last?.time ?? 0;
      const gap = attempt(() => this.gapAfter(previous, generation, stats, latest, Math.max(now, latest)));
      if (gap) spans.put(gap);
      next = new GrowingSpan({ ...origin, generation, time: Math.max(now, latest) });
      spans.put(next.soFar());
    });
    this.span = next;
    this.isSaved = true;
  }

  private finish(spans: StoredSpans): void {
    if (this.span && !this.isSaved) spans.put(this.span.soFar());
    this.isSaved = true;
  }

  /**
   * A span for the bytes that we did not write. If they came just after the last span, as when its writer was killed,
   * they have its time. Otherwise they have none, but the span lets a search for later lines skip them.
   */
  private gapAfter(
    previous: Span | undefined,
    generation: number,
    stats: Stats,
    earliest: number,
    latest: number,
  ): Span | undefined {
    const before = previous?.generation === generation ? previous : undefined;
    const [start, end] = [before?.end ?? 0, stats.size];
    if (start === end) return undefined;
    const time = Math.min(Math.max(Math.ceil(stats.mtimeMs) + MTIME_LAG_MS, earliest), latest);
    const gap =
      before?.time === earliest && reachesEndOfFile(before, stats)
        ? { ...before, start, end }
        : { generation, inode: inodeOf(stats), time, isTimed: false, start: Math.max(start, end - SAMPLE_BYTES), end };
    const length = sampleLengthOf(gap);
    const [head, tail] = [readRange(this.log, gap.start, length), readRange(this.log, end - length, length)];
    return { ...gap, checksum: checksumOf(gap, head, tail) };
  }

  private change(work: (spans: StoredSpans) => void): void {
    try {
      this.index.change(this.maxBytes, work);
    } catch (error) {
      this.context.cannotSave(error);
    }
  }
}

/** A generation goes on if others have appended to its file, but not if they have cut or replaced it. */
function generationAfter(span: Span | undefined, stats: Stats): number {
  if (!span) return 1;
  return span.inode === inodeOf(stats) && span.end <= stats.size ? span.generation : span.generation + 1;
}

/** Once the clock has been set back, the times that it has yet to reach were wrong. */
function dropFuture(spans: StoredSpans, now: number): void {
  if ((spans.last?.time ?? 0) > now + ACCURACY_MS / 2) spans.dropFrom(spans.search(({ time }) => time > now));
}
