import { type ConfigSource, list, type Located, mapping, nothing, type Place, scalar } from '../../source/ast';
import { limitDepth } from '../../source/limits';
import { addField, type Problems, quote } from '../../source/problems';
import { Cursor } from '../../source/text';
import { prescan } from '../yaml/prescan';

const LITERAL = /-?\d+(?:\.\d+)?(?:e[+-]?\d+)?|true|false|null/iy;
const BLANK_OR_COMMENT = /\s+|\/\/[^\n]*|\/\*[^]*?\*\//y;

/**
 * Parses JSON, with comments and trailing commas allowed. `JSON.parse` would lose the line numbers, a repeated key and
 * the way a number was typed.
 */
export class JsonParser extends Cursor {
  constructor(
    text: string,
    source: ConfigSource,
    private readonly problems: Problems,
  ) {
    super(text, source);
  }

  document(): Located {
    prescan(this.text, this.source, this.problems);
    if (this.peek() === undefined) return nothing(this.here());
    const value = this.value(this.here(), 0);
    if (this.peek() !== undefined) this.expected('the end of the file');
    return value;
  }

  private value(at: Place, depth: number): Located {
    limitDepth(depth, at, this.problems);
    if (this.take('{')) return this.object(at, depth);
    if (this.take('[')) return this.array(at, depth);
    if (this.peek() === '"') return scalar(this.string(), at);
    const literal = this.match(LITERAL) || this.expected('a value, with any text in double quotes');
    return literal === 'null' ? nothing(at, literal) : scalar(literal, at);
  }

  private object(at: Place, depth: number): Located {
    const object = mapping(at);
    this.eachUntil('}', (keyAt) => {
      if (this.peek() !== '"') this.expected('a key in double quotes');
      const key = this.string();
      if (!this.take(':')) this.expected('a colon');
      addField(object, key, this.value(keyAt, depth + 1), this.problems);
    });
    return object;
  }

  private array(at: Place, depth: number): Located {
    const items: Located[] = [];
    this.eachUntil(']', (itemAt) => items.push(this.value(itemAt, depth + 1)));
    return list(items, at);
  }

  private eachUntil(close: string, read: (at: Place) => void): void {
    while (!this.take(close)) {
      read(this.here());
      if (!this.take(',') && this.peek() !== close) this.expected(`a comma or ${close}`);
    }
  }

  private string(): string {
    const at = this.here();
    const start = this.offset++;
    while (this.offset < this.text.length && this.text[this.offset] !== '"') {
      this.offset += this.text[this.offset] === '\\' ? 2 : 1;
    }
    try {
      return JSON.parse(this.text.slice(start, ++this.offset).replaceAll('\t', '\\t')) as string;
    } catch {
      return this.problems.abort(at, 'this string is not JSON, close it on its line and write \\ as \\\\');
    }
  }

  private take(character: string): boolean {
    const found = this.peek() === character;
    if (found) this.offset++;
    return found;
  }

  private peek(): string | undefined {
    while (this.match(BLANK_OR_COMMENT));
    return this.text[this.offset];
  }

  private expected(what: string): never {
    const at = this.here();
    const found = this.match(/[^\n]+/y);
    return this.problems.abort(at, `${found ? `found ${quote(found)}` : 'the file ends'}, JSON needs ${what}`);
  }
}
