// A terminal ends each line in CR LF, or in CR CR LF if the program wrote a CR itself. Logs get a plain LF.
import { leadingLines, NO_BYTES, type Sink, type WriteRequest } from './sink';

const BEFORE_NEWLINE = /\r\r?(?=\n)/g;
const CR = 0x0d;
/** A sink may take only a part of what it is offered, and the rest is then changed all over again. */
const BATCH_BYTES = 64 * 1024;

/** The result depends on nothing else, so that a successor can make the same bytes. */
export function withPlainLineEnds(bytes: Buffer): Buffer {
  // In Latin-1 every byte is a character, so none is changed.
  return Buffer.from(bytes.toString('latin1').replace(BEFORE_NEWLINE, ''), 'latin1');
}

/** Unlike a filter, this leaves the bytes in their pipe until they are written, so a `kill -9` loses none. */
export function behindTerminal(sink: Sink): Sink {
  return {
    ...sink,
    write(request) {
      const batch = leadingLines(request.bytes, BATCH_BYTES);
      const endsOutput = request.endsOutput && batch.length === request.bytes.length;
      const settled = withoutLastReturns(batch);
      const raw = endsOutput || (settled.length === 0 && request.overdue) ? batch : settled;
      if (raw.length === 0) return 0;
      const bytes = withPlainLineEnds(raw);
      const rawCount = (count: number): number => (count === bytes.length ? raw.length : bytesBehind(count, raw));
      const claim: WriteRequest['claim'] = (count, position) => {
        const claimed = request.claim(rawCount(count), { ...position, terminal: true });
        return claimed.length === raw.length ? bytes : withPlainLineEnds(claimed);
      };
      return rawCount(sink.write({ ...request, bytes, endsOutput, claim }));
    },
  };
}

/** The same change, for the copies of a stream that comes in pieces. */
export class LineEndCleaner {
  private held = NO_BYTES;

  push(bytes: Buffer): Buffer {
    const all = Buffer.concat([this.held, bytes]);
    const settled = withoutLastReturns(all);
    this.held = Buffer.from(all.subarray(settled.length));
    return withPlainLineEnds(settled);
  }

  reset(): void {
    this.held = NO_BYTES;
  }
}

/** Their LF may be still to come. */
function withoutLastReturns(bytes: Buffer): Buffer {
  if (bytes.at(-1) !== CR) return bytes;
  return bytes.subarray(0, bytes.at(-2) === CR ? -2 : -1);
}

/** How many of the `raw` bytes make up the first `count` plain ones. */
function bytesBehind(count: number, raw: Buffer): number {
  let removed = 0;
  for (const { index, 0: returns } of raw.toString('latin1').matchAll(BEFORE_NEWLINE)) {
    if (index - removed >= count) break;
    removed += returns.length;
  }
  return count + removed;
}
