import type { Place, ConfigSource } from './ast';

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
