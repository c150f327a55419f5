import { list, type Located, mapping, nothing, type Place, scalar } from '../../source/ast';
import { limitDepth } from '../../source/limits';
import { quote } from '../../source/problems';
import { prescan } from '../yaml/prescan';
import { TokenCursor } from '../json/token-cursor';

const NUMBER = /[-+]?(?:0x[\da-f]+|0o[0-7]+|0b[01]+|(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)/iy;
const WORD = /(?:true|false|null|undefined)(?![\w$])/y;
const BARE_KEY = /[\p{ID_Continue}$]+/uy;
const ESCAPE = /\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|u\{0*(?:10|[\da-fA-F])?[\da-fA-F]{1,4}\}|[^xu])/y;
const ESCAPED: Partial<Record<string, string>> = {
  0: '\0',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
  '\n': '',
};

/** What each kind of quotes may hold as it is. */
const PLAIN_TEXT = new Map([
  ['"', /[^"\\\n]*/y],
  ["'", /[^'\\\n]*/y],
  ['`', /[^`\\$]*/y],
]);

/**
 * Parses the data that a JavaScript literal can hold, and runs nothing. That is JSON with comments, bare keys, any
 * quotes and trailing commas. As in JavaScript, values have their types, and the last of a repeated key holds.
 */
export class LiteralParser extends TokenCursor {
  document(): Located {
    prescan(this.text, this.source, this.problems);
    if (this.peek() === undefined) return nothing(this.here());
    const at = this.here();
    const value = this.value(at, 0) ?? nothing(at);
    this.take(';');
    if (this.peek() !== undefined) this.expected('the end of the file');
    return value;
  }

  /** Returns nothing for `undefined`. */
  private value(at: Place, depth: number): Located | undefined {
    limitDepth(depth, at, this.problems);
    if (this.take('{')) return this.object(at, depth);
    if (this.take('[')) return this.array(at, depth);
    const text = this.string();
    if (text !== undefined) return scalar(text, at);
    const number = this.match(NUMBER);
    if (number) return scalar(numberOf(number), at);
    const word = this.match(WORD) || this.expected('a value, with any text in quotes');
    if (word === 'undefined') return undefined;
    return word === 'null' ? nothing(at, word) : scalar(word === 'true', at);
  }

  private object(at: Place, depth: number): Located {
    const object = mapping(at);
    this.eachUntil('}', (keyAt) => {
      const key = this.string() ?? (this.match(BARE_KEY) || this.expected('a key'));
      if (!this.take(':')) this.expected('a colon');
      const value = this.value(keyAt, depth + 1);
      if (value) object.fields.set(key, value);
      else object.fields.delete(key);
    });
    return object;
  }

  private array(at: Place, depth: number): Located {
    const items: Located[] = [];
    this.eachUntil(']', (itemAt) => items.push(this.value(itemAt, depth + 1) ?? nothing(itemAt, 'null')));
    return list(items, at);
  }

  private string(): string | undefined {
    const mark = this.peek() ?? '';
    const plain = PLAIN_TEXT.get(mark);
    if (!plain) return undefined;
    const at = this.here();
    this.offset++;
    let text = this.match(plain);
    while (this.text[this.offset] !== mark) {
      if (this.text.startsWith('${', this.offset)) this.expected('plain text');
      const special = this.match(/\$/y) || this.match(ESCAPE);
      if (!special) this.problems.abort(at, 'this string is not sound, close it on its line and write \\ as \\\\');
      text += (special === '$' ? special : unescaped(special.slice(1))) + this.match(plain);
    }
    this.offset++;
    return text;
  }

  protected expected(what: string): never {
    const at = this.here();
    const found = this.match(/[^\n]+/y).trimEnd();
    const isCode = /^(?:[-+*/|&?(]|\$\{|[\w$]+[.(])/.test(found);
    const cure = isCode ? 'this file is never run, so write the value out or use a .config.js file' : `write ${what}`;
    return this.problems.abort(at, `${found ? `found ${quote(found)}` : 'the file ends'}, ${cure}`);
  }
}

function numberOf(typed: string): number {
  const digits = typed.replace(/^[-+]|_/g, '');
  const size = /^0[0-7]+$/.test(digits) ? parseInt(digits, 8) : Number(digits);
  return typed.startsWith('-') ? -size : size;
}

function unescaped(escape: string): string {
  if (escape.length === 1) return ESCAPED[escape] ?? escape;
  return String.fromCodePoint(parseInt(escape.replace(/[xu{}]/g, ''), 16));
}
