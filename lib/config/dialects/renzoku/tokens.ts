import type { Place } from '../../source/ast';
import { Cursor } from '../../source/text';

const MARKS = ['{', '}', '=', ',', ';', '\n'] as const;

export interface Token {
  /** `unclosed` is quoted text whose line ended first. */
  readonly kind: (typeof MARKS)[number] | 'bare' | 'quoted' | 'unclosed' | 'end';
  /** The text without its quotes and escapes. */
  readonly text: string;
  readonly at: Place;
}

const BLANK_OR_COMMENT = /[^\S\n]+|(?:#|\/\/)[^\n]*/y;
const CONTINUATION = /\\[ \t]*\n/y;
const INDENTATION = /[ \t]*/y;
const SPACED_RANGE = /\d+[ \t]*-[ \t]*\d+(?![^\s,;}])/y;
const BARE = /[^\s{}=,;"'\\]+/y;
const QUOTED = { '"': /[^"\\\n]+/y, "'": /[^'\\\n]+/y };

/** Cuts the block language into tokens, one at a time, so that a flood of them is never held. */
export class BlockLexer extends Cursor {
  next(): Token {
    while (this.match(BLANK_OR_COMMENT) || this.continues());
    const at = this.here();
    const first = this.text[this.offset];
    if (first === undefined) return { kind: 'end', text: '', at };
    if (first === '"' || first === "'") return this.quoted(first, at);
    const mark = MARKS.find((known) => known === first);
    if (!mark) return { kind: 'bare', text: this.match(SPACED_RANGE) || this.bare(), at };
    return { kind: mark, text: this.match(/[^]/y), at };
  }

  private bare(): string {
    let text = this.match(BARE);
    while (this.text[this.offset] === '\\') {
      if (!this.continues()) text += this.match(/\\[^]?/y).slice(-1);
      text += this.match(BARE);
    }
    return text;
  }

  /** A backslash escapes only the quote and itself. Any other is left for the shell or the glob. */
  private quoted(quote: keyof typeof QUOTED, at: Place): Token {
    this.offset++;
    let text = this.match(QUOTED[quote]);
    while (this.text[this.offset] === '\\') {
      if (!this.continues()) {
        const following = this.text[++this.offset];
        const isEscaped = following === quote || following === '\\';
        text += isEscaped ? this.match(/./y) : '\\';
      }
      text += this.match(QUOTED[quote]);
    }
    if (this.text[this.offset] !== quote) return { kind: 'unclosed', text, at };
    this.offset++;
    return { kind: 'quoted', text, at };
  }

  /** Skips an escaped line end, and the indentation after it unless that is all that separates two words. */
  private continues(): boolean {
    const before = this.text[this.offset - 1];
    if (!this.match(CONTINUATION)) return false;
    if (before === ' ' || before === '\t') this.match(INDENTATION);
    return true;
  }
}
