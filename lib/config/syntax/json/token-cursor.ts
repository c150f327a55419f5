import type { ConfigSource, Place } from '../../source/ast';
import type { Problems } from '../../source/problems';
import { Cursor } from '../../source/text';

const BLANK_OR_COMMENT = /\s+|\/\/[^\n]*|\/\*[^]*?\*\//y;

/** The steps that JSON and JavaScript's literals share: punctuation, with blanks and comments between. */
export abstract class TokenCursor extends Cursor {
  constructor(
    text: string,
    source: ConfigSource,
    protected readonly problems: Problems,
  ) {
    super(text, source);
  }

  protected abstract expected(what: string): never;

  protected eachUntil(close: string, read: (at: Place) => void): void {
    while (!this.take(close)) {
      read(this.here());
      if (!this.take(',') && this.peek() !== close) this.expected(`a comma or ${close}`);
    }
  }

  protected take(character: string): boolean {
    const found = this.peek() === character;
    if (found) this.offset++;
    return found;
  }

  protected peek(): string | undefined {
    while (this.match(BLANK_OR_COMMENT));
    return this.text[this.offset];
  }
}
