import { lineAt } from '../../../util/text';
import type { ConfigSource, Place } from '../../source/ast';
import { limitSize, MAX_CONFIG_BYTES, PRESCAN_FROM, SizeGuard } from '../../source/limits';
import type { Problems } from '../../source/problems';

/** The YAML parser keeps every line end, comma and comment, so a flood of those has to meet the limit too. */
const TOKEN_BYTES = 4;
/** Keys in brackets get levels from here up, which is deeper than any indentation. */
const IN_BRACKETS = MAX_CONFIG_BYTES;

const SPACES = /[^\S\n]*/y;
const COMMENT = /(?:#|\/\/)[^\n]*|\/\*[^]*?(?:\*\/|$)/y;
const REST_OF_LINE = /[^\n]*/y;
const DASH = /-(?=\s)/y;
const ANCHOR_OR_TAG = /[&!][^\s,[\]{}]*/y;
const WORD = /"[^"]*"?|'[^']*'?|[^]+?(?=:\s|\s#|\n|$)/y;
const WORD_IN_BRACKETS = /"[^"]*"?|'[^']*'?|[^]+?(?=:\s|\s#|[\n,[\]{}]|$)/y;
const COLON = /[ \t]*:/y;

/**
 * Holds large YAML or JSON to the limits before it is parsed, and leaves mistakes of syntax to the parser. The `Lexer`
 * of the `yaml` package is no substitute: it is several times slower, and does not know JSON's comments.
 */
export function prescan(typed: string, source: ConfigSource, problems: Problems): void {
  if (typed.length < PRESCAN_FROM.characters) return;
  const text = typed.replace(/\\["\\]/g, '__');
  let [offset, lineStart, brackets] = [0, 0, 0];
  /** These are the column of the latest key or dash, and whether its value is still to come. */
  let [keyColumn, awaitsValue] = [-1, false];
  /** A line that is indented further than this continues a scalar. */
  let scalarIndent = Infinity;
  const here = (): Place => ({ source, line: lineAt(text, offset - 1) });
  const guard = new SizeGuard(problems, here);

  function take(pattern: RegExp): number {
    const start = (pattern.lastIndex = offset);
    if (pattern.test(text)) offset = pattern.lastIndex;
    return offset - start;
  }

  function value(length: number): void {
    if (awaitsValue) guard.text(length);
    else guard.value(length);
    awaitsValue = false;
  }

  function word(column: number): void {
    const start = offset;
    const quotes = text[start] === '"' || text[start] === "'" ? 1 : 0;
    const length = take(brackets > 0 ? WORD_IN_BRACKETS : WORD);
    if (take(COLON)) {
      guard.key(text.slice(start + quotes, start + length - quotes), brackets > 0 ? IN_BRACKETS + brackets : column);
      [keyColumn, awaitsValue] = [column, true];
    } else {
      value(length - 2 * quotes);
      if (brackets === 0 && keyColumn >= 0) scalarIndent = keyColumn;
    }
  }

  function token(first: string, column: number): void {
    if (first !== '#') scalarIndent = Infinity;
    if (first === '[' || first === '{') {
      offset++;
      brackets++;
      value(0);
    } else if (first === ']' || first === '}' || first === ',') {
      offset++;
      if (first !== ',' && brackets > 0) brackets--;
    } else if (first === '-' && take(DASH)) {
      guard.value();
      [keyColumn, awaitsValue] = [column, true];
    } else if (!take(COMMENT) && !take(ANCHOR_OR_TAG)) word(column);
  }

  for (let size = 0; offset < text.length; size += TOKEN_BYTES) {
    if (size > MAX_CONFIG_BYTES) limitSize(size, here(), problems);
    take(SPACES);
    const first = text.charAt(offset);
    if (first === '\n') lineStart = ++offset;
    else if (first !== '#' && offset - lineStart > scalarIndent) guard.text(take(REST_OF_LINE));
    else token(first, offset - lineStart);
  }
}
