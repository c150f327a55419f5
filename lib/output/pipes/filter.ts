import type { OutputRoute } from '../route';
import { NO_BYTES } from '../sinks/sink';

/** Rewrites a stream of bytes, with the same result however it is cut into pieces. */
export interface OutputFilter {
  /** Returns what can be logged so far. `bytes` is valid only during the call. */
  push(bytes: Buffer): Buffer;
  /** Returns what it was keeping back, and resets. */
  flush(): Buffer;
}

/** Returns undefined for a route whose bytes are logged unchanged. */
export function filterFor(
  { stripAnsi, capture }: OutputRoute,
  onMessage: (bytes: Buffer) => void,
): OutputFilter | undefined {
  if (!capture) return stripAnsi && new AnsiStripper();
  if (!stripAnsi) return new MarkFinder(capture, onMessage);
  const finder = new MarkFinder(capture, (message) => onMessage(filterAll(new AnsiStripper(), message)));
  const stripper = new AnsiStripper();
  return { push: (bytes) => stripper.push(finder.push(bytes)), flush: () => filterAll(stripper, finder.flush()) };
}

function filterAll(filter: OutputFilter, bytes: Buffer): Buffer {
  return Buffer.concat([filter.push(bytes), filter.flush()]);
}

// Without a limit, a stray escape could keep any amount of output back.
const OPENING = '\\[[ -?]{0,128}';
const ESCAPE = '\x1b';
const SEQUENCE = new RegExp(`${ESCAPE}${OPENING}[@-~]`, 'g');
const UNFINISHED = new RegExp(`${ESCAPE}(${OPENING})?$`);

/** Removes the sequences that set colours and move the cursor. */
class AnsiStripper implements OutputFilter {
  private held = '';

  push(bytes: Buffer): Buffer {
    // In Latin-1 every byte is a character, so none is changed.
    const text = this.held + bytes.toString('latin1');
    this.held = UNFINISHED.exec(text)?.[0] ?? '';
    return Buffer.from(text.slice(0, text.length - this.held.length).replace(SEQUENCE, ''), 'latin1');
  }

  flush(): Buffer {
    const { held } = this;
    this.held = '';
    return Buffer.from(held, 'latin1');
  }
}

const BEGIN = Buffer.from('<!--XSUPERVISOR:BEGIN-->');
const END = Buffer.from('<!--XSUPERVISOR:END-->');

/** Takes out what stands between supervisord's capture marks. Of a message that is too long, the end is kept. */
class MarkFinder implements OutputFilter {
  /** Bytes that may turn out to be the start of a mark. */
  private held = NO_BYTES;
  /** Set while we are between the marks. */
  private message?: LastBytes;

  constructor(
    private readonly limit: number,
    private readonly onMessage: (bytes: Buffer) => void,
  ) {}

  push(bytes: Buffer): Buffer {
    const logged: Buffer[] = [];
    let rest = Buffer.concat([this.held, bytes]);
    for (;;) {
      const { message } = this;
      const mark = message ? END : BEGIN;
      const at = rest.indexOf(mark);
      const before = rest.subarray(0, at >= 0 ? at : rest.length - overlap(rest, mark));
      if (message) message.add(before);
      else logged.push(before);
      if (at < 0) {
        this.held = Buffer.from(rest.subarray(before.length));
        return Buffer.concat(logged);
      }
      if (message) this.onMessage(message.bytes());
      this.message = message ? undefined : new LastBytes(this.limit);
      rest = rest.subarray(at + mark.length);
    }
  }

  /** An unfinished message goes to the log, because it may be the last output before a crash. */
  flush(): Buffer {
    const rest = Buffer.concat(this.message ? [BEGIN, this.message.bytes(), this.held] : [this.held]);
    this.message = undefined;
    this.held = NO_BYTES;
    return rest;
  }
}

/** How much of the start of `mark` the bytes end with. */
function overlap(bytes: Buffer, mark: Buffer): number {
  let length = Math.min(bytes.length, mark.length - 1);
  while (length > 0 && !bytes.subarray(-length).equals(mark.subarray(0, length))) length--;
  return length;
}

class LastBytes {
  private pieces: Buffer[] = [];
  private size = 0;

  constructor(private readonly limit: number) {}

  add(bytes: Buffer): void {
    this.pieces.push(bytes);
    this.size += bytes.length;
    if (this.size < 2 * this.limit && this.pieces.length < 1024) return;
    this.pieces = [this.bytes()];
    this.size = Math.min(this.size, this.limit);
  }

  bytes(): Buffer {
    return Buffer.from(Buffer.concat(this.pieces).subarray(-this.limit));
  }
}
