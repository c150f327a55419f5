import type { ConfigSource, Place } from './ast';

// Ways to walk through a text. They hold no array of lines or matches, of which there may be millions.

/** A final line feed does not start another line. */
export function forEachLine(text: string, visit: (line: string, number: number) => void): void {
  for (let start = 0, number = 1; start < text.length; number++) {
    const found = text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    visit(text.slice(start, end), number);
    start = end + 1;
  }
}

/** The text from its first line that is neither blank nor a comment. */
export function openingOf(text: string, comment: RegExp): string {
  for (const { 0: line, index } of text.matchAll(/\S[^\n]*/g)) {
    if (!comment.test(line)) return text.slice(index);
  }
  return '';
}

/** The base of the hand-written lexers: a position in a text, which keeps count of lines and columns. */
export class Cursor {
  protected offset = 0;
  private line = 1;
  private lineStart = 0;

  constructor(
    protected readonly text: string,
    protected readonly source: ConfigSource,
  ) {}

  /** Consumes and returns what a sticky `pattern` matches here. */
  protected match(pattern: RegExp): string {
    pattern.lastIndex = this.offset;
    const found = pattern.exec(this.text)?.[0] ?? '';
    for (let end = found.indexOf('\n'); end >= 0; end = found.indexOf('\n', end + 1)) {
      this.line++;
      this.lineStart = this.offset + end + 1;
    }
    this.offset += found.length;
    return found;
  }

  protected here(): Place {
    return { source: this.source, line: this.line, column: this.offset - this.lineStart + 1 };
  }
}
