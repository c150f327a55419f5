import { escapeRegExp } from '../../util/text';

/** Holds the longest keyword, and some lines before it. */
const CARRIED = 2048;
const LINES_AROUND = 3;
const LONGEST_LINE = 500;
const LONGEST_AFTER = (LINES_AROUND + 1) * LONGEST_LINE;

/** The text around a match. What follows it may still be coming. */
class Excerpt {
  private readonly before: string[];
  private from = '';

  constructor(text: string, at: number) {
    const earlier = text.slice(Math.max(0, at - CARRIED), at).split('\n');
    // Of a long line, the part with the keyword.
    this.from = (earlier.pop() ?? '').slice(-LONGEST_LINE / 2);
    this.before = earlier.slice(-LINES_AROUND);
    this.extend(text.slice(at));
  }

  get isFull(): boolean {
    return this.from.length >= LONGEST_AFTER || this.from.split('\n').length > LINES_AROUND + 1;
  }

  get lines(): string[] {
    const after = this.from.replace(/\n$/, '').split('\n', LINES_AROUND + 1);
    return [...this.before, ...after].map((line) => line.replace(/\r$/, '').slice(0, LONGEST_LINE));
  }

  extend(text: string): void {
    this.from += text.slice(0, LONGEST_AFTER - this.from.length);
  }
}

interface Finding {
  /** Of lines. */
  readonly count: number;
  /** Of the first. Call it at once or never. */
  excerpt(): Excerpt;
}

export function finderOf(keyword: string): RegExp {
  return new RegExp(escapeRegExp(keyword), 'giu');
}

/** Looks through one stream. All that it remembers is its last bytes, so another process can go on from those. */
export class Scanner {
  private growing: Excerpt[] = [];

  constructor(public carried: Buffer = Buffer.alloc(0)) {}

  /** What each finder finds in the stream's next bytes, which are only lent. */
  scan(bytes: Buffer, finders: readonly RegExp[]): (Finding | undefined)[] {
    const known = wholeCharacters(this.carried).length;
    const all = Buffer.concat([this.carried, bytes]);
    const text = wholeCharacters(all);
    this.carried = Buffer.from(all.subarray(-CARRIED));
    for (const excerpt of this.growing) excerpt.extend(text.slice(known));
    this.growing = this.growing.filter(({ isFull }) => !isFull);
    return finders.map((finder) => this.find(finder, text, known));
  }

  private find(finder: RegExp, text: string, known: number): Finding | undefined {
    let [count, first] = [0, 0];
    // From the start of the unfinished line, which does not count again if it has matched already.
    finder.lastIndex = text.slice(0, known).lastIndexOf('\n') + 1;
    for (let found = finder.exec(text); found; found = finder.exec(text)) {
      if (finder.lastIndex > known && count++ === 0) first = found.index;
      const lineEnd = text.indexOf('\n', finder.lastIndex);
      if (lineEnd < 0) break;
      finder.lastIndex = lineEnd + 1;
    }
    return count === 0 ? undefined : { count, excerpt: () => this.grow(new Excerpt(text, first)) };
  }

  private grow(excerpt: Excerpt): Excerpt {
    this.growing.push(excerpt);
    return excerpt;
  }
}

/** A character that is cut short decodes as U+FFFD, and is left for when the rest of it has come. */
function wholeCharacters(bytes: Buffer): string {
  const text = bytes.toString();
  return text.endsWith('\uFFFD') ? text.slice(0, -1) : text;
}
