import { escapeRegExp } from '../../util/text';
import { NEWLINE, NO_BYTES } from '../sinks/sink';

/** How much is carried over from one chunk to the next: the longest keyword, and some lines before it. */
const CARRIED_BYTES = 2048;
const MAX_UNFINISHED_BYTES = 64 * 1024;
const LINES_AROUND = 3;
const MAX_LINE_CHARS = 500;
const MAX_AFTER_CHARS = (LINES_AROUND + 1) * MAX_LINE_CHARS;

/** The text around a match. What follows it may still be coming. */
class Excerpt {
  private readonly before: string[];
  private from = '';

  constructor(text: string, at: number) {
    const earlier = text.slice(Math.max(0, at - CARRIED_BYTES), at).split('\n');
    // Only the part of a long line that is near the keyword is kept.
    this.from = (earlier.pop() ?? '').slice(-MAX_LINE_CHARS / 2);
    this.before = earlier.slice(-LINES_AROUND);
    this.extend(text.slice(at));
  }

  get isFull(): boolean {
    return this.from.length >= MAX_AFTER_CHARS || this.from.split('\n').length > LINES_AROUND + 1;
  }

  get lines(): string[] {
    const after = this.from.replace(/\n$/, '').split('\n', LINES_AROUND + 1);
    return [...this.before, ...after].map((line) => line.replace(/\r$/, '').slice(0, MAX_LINE_CHARS));
  }

  extend(text: string): void {
    this.from += text.slice(0, MAX_AFTER_CHARS - this.from.length);
  }
}

interface ScanResult {
  /** How many lines matched. */
  readonly count: number;
  /** Returns the text around the first match. Call it before the next scan, or it will miss what follows. */
  excerpt(): Excerpt;
}

export function patternOf(keyword: string): RegExp {
  return new RegExp(escapeRegExp(keyword), 'giu');
}

/** Looks for keywords in one stream. Its only lasting state is `carried`, so another process can take over. */
export class LineScanner {
  private growing: Excerpt[] = [];

  constructor(public carried = NO_BYTES) {}

  /** Returns a result for each pattern. It keeps no reference to `bytes`. */
  scan(bytes: Buffer, patterns: readonly RegExp[]): (ScanResult | undefined)[] {
    const known = wholeCharacters(this.carried).length;
    const all = Buffer.concat([this.carried, bytes]);
    const text = wholeCharacters(all);
    this.carried = Buffer.from(all.subarray(-CARRIED_BYTES));
    for (const excerpt of this.growing) excerpt.extend(text.slice(known));
    this.growing = this.growing.filter(({ isFull }) => !isFull);
    return patterns.map((pattern) => this.find(pattern, text, known));
  }

  /** Returns the lines that these bytes belong to, for a pattern that must see each line from its start. */
  lines(bytes: Buffer): string[] {
    const all = Buffer.concat([this.carried, bytes]);
    this.carried = Buffer.from(unfinishedLineOf(all));
    return wholeCharacters(all).split(/\r?\n/);
  }

  private find(pattern: RegExp, text: string, known: number): ScanResult | undefined {
    let [count, first] = [0, 0];
    // Search from the start of the unfinished line, which does not count again if it has matched already.
    pattern.lastIndex = text.slice(0, known).lastIndexOf('\n') + 1;
    for (let found = pattern.exec(text); found; found = pattern.exec(text)) {
      if (pattern.lastIndex > known && count++ === 0) first = found.index;
      const lineEnd = text.indexOf('\n', pattern.lastIndex);
      if (lineEnd < 0) break;
      pattern.lastIndex = lineEnd + 1;
    }
    return count === 0 ? undefined : { count, excerpt: () => this.grow(new Excerpt(text, first)) };
  }

  private grow(excerpt: Excerpt): Excerpt {
    this.growing.push(excerpt);
    return excerpt;
  }
}

export function unfinishedLineOf(bytes: Buffer): Buffer {
  return bytes.subarray(bytes.lastIndexOf(NEWLINE) + 1).subarray(-MAX_UNFINISHED_BYTES);
}

/** A character that is cut short decodes as U+FFFD, and is left for when the rest of it has come. */
function wholeCharacters(bytes: Buffer): string {
  const text = bytes.toString();
  return text.endsWith('\uFFFD') ? text.slice(0, -1) : text;
}
