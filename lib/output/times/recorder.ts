import type { Stats } from 'node:fs';
import type { Rotation } from '../../model/output-spec';
import { attempt } from '../../util/attempt';
import { readRange } from '../../util/file-io';
import { GrowingSpan } from './growing-span';
import type { IndexFile, StoredSpans } from './index-file';
import { ACCURACY_MS, checksumOf, inodeOf, reachesEndOfFile, sampleLengthOf, type Span } from './span';

export interface RecorderContext {
  /** The bytes that come now have waited in their pipes for nobody knows how long. */
  readonly isCatchingUp: boolean;
  /** Asks for a call of `save` once the span can grow no more. */
  saveSoon(recorder: TimeRecorder): void;
  cannotSave(error: unknown): void;
}

export const LONG_SPAN_MS = 500;
/** Short spans put the lines of different logs in their true order. */
const SHORT_SPAN_MS = 10;
/** A log saves up the spans that it does not use while it is quiet, and may then have this many short ones. */
const MAX_SAVED_SPANS = 120;

const MIN_INDEX_BYTES = 256 * 1024;
const MAX_INDEX_BYTES = 32 * 1024 * 1024;

/** A machine with no battery for its clock boots at a time before this one. */
const EARLIEST_TIME = Date.UTC(2020, 0);

/** Notes in a log's time index when its bytes are written. A failure costs only the times. */
export class TimeRecorder {
  private span?: GrowingSpan;
  private isSaved = true;
  private begunAt = 0;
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
    this.span?.add(bytes);
    if (!isNew && this.isSaved) this.context.saveSoon(this);
    this.isSaved = false;
    if (isNew) this.save();
    return written;
  }

  save(): void {
    if (!this.isSaved) this.change((spans) => this.finish(spans));
  }

  private canGrow(stats: Stats, now: number): boolean {
    const { span } = this;
    if (span?.end !== stats.size || span.origin.inode !== inodeOf(stats)) return false;
    if (span.origin.isTimed !== this.knowsTime(now)) return false;
    const age = now - this.begunAt;
    return age >= 0 && age < (this.savedSpans >= 1 ? SHORT_SPAN_MS : LONG_SPAN_MS);
  }

  private knowsTime(now: number): boolean {
    return now >= EARLIEST_TIME && !this.context.isCatchingUp;
  }

  private begin(stats: Stats, now: number): void {
    const earned = Math.max(0, now - this.begunAt) / LONG_SPAN_MS;
    this.savedSpans = Math.max(0, Math.min(this.savedSpans + earned, MAX_SAVED_SPANS) - 1);
    this.begunAt = now;
    const isTimed = this.knowsTime(now);
    const own = this.span?.soFar();
    const after = (previous: Span | undefined, latest = 0): GrowingSpan => {
      const generation = (previous?.generation ?? 0) + (previous && isContinued(previous, stats) ? 0 : 1);
      const time = Math.max(now, latest);
      return new GrowingSpan({ generation, inode: inodeOf(stats), time, isTimed, start: stats.size });
    };
    let next: GrowingSpan | undefined;
    this.change((spans) => {
      if (own) this.finish(spans);
      else this.finishInherited(spans, stats);
      const previous = own && own.generation >= (spans.last?.generation ?? 0) ? own : spans.last;
      if (now >= EARLIEST_TIME) dropFuture(spans, now);
      next = after(previous, spans.last?.time);
      spans.put(next.soFar());
    });
    // Without the index we still keep count of generations, and try it again no sooner than the next span.
    this.span = next ?? after(own);
    this.isSaved = true;
  }

  private finish(spans: StoredSpans): void {
    if (this.span && !this.isSaved) spans.put(this.span.soFar());
    this.isSaved = true;
  }

  /** Covers what an earlier writer added to its last span just before it was killed. */
  private finishInherited(spans: StoredSpans, stats: Stats): void {
    const { last } = spans;
    if (!last || !isContinued(last, stats) || last.end === stats.size || !reachesEndOfFile(last, stats)) return;
    attempt(() => {
      const rest = { ...last, start: last.end, end: stats.size };
      const length = sampleLengthOf(rest);
      const [head, tail] = [readRange(this.log, rest.start, length), readRange(this.log, rest.end - length, length)];
      spans.put({ ...rest, checksum: checksumOf(rest, head, tail) });
    });
  }

  private change(work: (spans: StoredSpans) => void): void {
    try {
      this.index.change(this.maxBytes, work);
    } catch (error) {
      this.context.cannotSave(error);
    }
  }
}

/** Others may have appended to the file since the span, but they have not cut or replaced it. */
function isContinued(span: Span, stats: Stats): boolean {
  return span.inode === inodeOf(stats) && span.end <= stats.size;
}

/** Once the clock has been set back, the times that it has yet to reach were wrong. */
function dropFuture(spans: StoredSpans, now: number): void {
  if ((spans.last?.time ?? 0) > now + ACCURACY_MS / 2) spans.dropFrom(spans.search(({ time }) => time > now));
}
