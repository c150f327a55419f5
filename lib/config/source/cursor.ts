import type { Place, Source } from './ast';

/** A place in a text that moves on as it is read. */
export class Cursor {
  protected offset = 0;
  private line = 1;
  private lineStart = 0;

  constructor(
    protected readonly text: string,
    protected readonly source: Source,
  ) {}

  /** Passes what a sticky `pattern` matches here, and returns that. */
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
