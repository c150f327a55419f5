import { list, type Located, mapping, nothing, type Place, scalar } from '../../source/ast';
import { limitDepth } from '../../source/limits';
import { addField, quote } from '../../source/problems';
import { prescan } from '../yaml/prescan';
import { TokenCursor } from './token-cursor';

const LITERAL = /-?\d+(?:\.\d+)?(?:e[+-]?\d+)?|true|false|null/iy;

/**
 * Parses JSON, with comments and trailing commas allowed. `JSON.parse` would lose the line numbers, a repeated key and
 * the way a number was typed.
 */
export class JsonParser extends TokenCursor {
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

  protected expected(what: string): never {
    const at = this.here();
    const found = this.match(/[^\n]+/y);
    return this.problems.abort(at, `${found ? `found ${quote(found)}` : 'the file ends'}, JSON needs ${what}`);
  }
}
