import { constants, existsSync, fstatSync, ftruncateSync, mkdirSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { replaceAtomically } from '../../util/atomic-write';
import { attempt } from '../../util/attempt';
import { closeAfter, readAt } from '../../util/file-io';
import { hashedName } from '../route';
import { decodeSpan, encodeSpan, type Span, SPAN_BYTES } from './span';

const VERSION = 1;
const MAX_HEADER_BYTES = 32 * 1024;

/**
 * One log's time index: a line of JSON, and then spans of a fixed size. They are in order of time, and also of
 * generation and offset, so a binary search finds either. It is open only for the length of a call, to spare descriptors.
 */
export class IndexFile {
  private readonly name: string;
  private readonly header: Buffer;

  /** `log` is the log's real name. */
  constructor(
    private readonly folder: string,
    log: string,
  ) {
    this.name = join(folder, hashedName(log));
    this.header = Buffer.from(`${JSON.stringify({ version: VERSION, log })}\n`);
  }

  get exists(): boolean {
    return existsSync(this.name);
  }

  /** Returns undefined if the index is missing, unreadable or of another version. */
  read<Result>(work: (spans: StoredSpans) => Result): Result | undefined {
    if (!this.exists) return undefined;
    return attempt(() =>
      closeAfter(openSync(this.name, 'r'), (descriptor) =>
        this.hasHeader(descriptor) ? work(new StoredSpans(descriptor, this.header.length)) : undefined,
      ),
    );
  }

  /** Begins a new index in place of one that cannot be read. Past `maxBytes`, the older half is dropped. */
  change(maxBytes: number, work: (spans: StoredSpans) => void): void {
    // The store's own folder is not made again, because it may have been deleted on purpose.
    if (!existsSync(this.folder)) mkdirSync(this.folder, { mode: 0o700 });
    closeAfter(openSync(this.name, constants.O_RDWR | constants.O_CREAT, 0o600), (descriptor) => {
      if (!this.hasHeader(descriptor)) {
        ftruncateSync(descriptor);
        writeSync(descriptor, this.header, 0, this.header.length, 0);
      }
      const spans = new StoredSpans(descriptor, this.header.length);
      work(spans);
      const room = Math.floor((maxBytes - this.header.length) / SPAN_BYTES);
      if (spans.count >= room) this.keepNewest(spans, room >> 1);
    });
  }

  private hasHeader(descriptor: number): boolean {
    return readAt(descriptor, 0, this.header.length).equals(this.header);
  }

  private keepNewest(spans: StoredSpans, count: number): void {
    const bytes = Buffer.concat([this.header, spans.bytes(spans.count - count, spans.count)]);
    try {
      replaceAtomically(this.name, bytes, { draft: `${this.name}.part`, mode: 0o600 });
    } catch {
      // With no room for a copy, the bound matters more than the times.
      spans.dropFrom(0);
    }
  }
}

/** The log that a file in the index's folder is about, if it says. */
export function logOfIndex(name: string): string | undefined {
  return attempt(() => {
    const head = closeAfter(openSync(name, 'r'), (descriptor) => readAt(descriptor, 0, MAX_HEADER_BYTES));
    const { log } = JSON.parse(head.toString('utf8', 0, head.indexOf('\n'))) as { log?: unknown };
    return typeof log === 'string' ? log : undefined;
  });
}

/** The spans of an open index, by their place in it. */
export class StoredSpans {
  count: number;

  constructor(
    private readonly descriptor: number,
    private readonly headerBytes: number,
  ) {
    this.count = Math.floor((fstatSync(descriptor).size - headerBytes) / SPAN_BYTES);
  }

  get last(): Span | undefined {
    return this.at(this.count - 1);
  }

  at(place: number): Span | undefined {
    return place < 0 ? undefined : this.slice(place, place + 1)[0];
  }

  slice(from: number, to: number): Span[] {
    const bytes = this.bytes(from, to);
    const length = Math.floor(bytes.length / SPAN_BYTES);
    return Array.from({ length }, (_, place) => decodeSpan(bytes, place * SPAN_BYTES));
  }

  bytes(from: number, to: number): Buffer {
    return readAt(this.descriptor, this.offsetOf(from), Math.max(0, Math.min(to, this.count) - from) * SPAN_BYTES);
  }

  /** The place of the first span that passes, or `count`. Every span after one that passes must pass too. */
  search(passes: (span: Span) => boolean): number {
    let [low, high] = [0, this.count];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const span = this.at(middle);
      if (!span || passes(span)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Adds a span. It replaces the last one if that is empty, or is the same span when it was shorter. */
  put(span: Span): void {
    const { last } = this;
    const replaces = last?.generation === span.generation && (last.start === span.start || last.start === last.end);
    const place = replaces ? this.count - 1 : this.count;
    writeSync(this.descriptor, encodeSpan(span), 0, SPAN_BYTES, this.offsetOf(place));
    this.count = place + 1;
  }

  dropFrom(place: number): void {
    ftruncateSync(this.descriptor, this.offsetOf(place));
    this.count = place;
  }

  private offsetOf(place: number): number {
    return this.headerBytes + place * SPAN_BYTES;
  }
}
