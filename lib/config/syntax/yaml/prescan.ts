import { lineAt } from '../../../util/text';
import { Census, CENSUS_FROM } from '../../source/size-guard';
import { limitSize, MAX_SIZE } from '../../source/limits';
import type { Place, Source } from '../../source/ast';
import type { Problems } from '../../source/problems';

/** The YAML parser keeps every line end, comma and comment, so a flood of those has to meet the limit too. */
const PIECE_SIZE = 4;
/** Deeper than any indentation. */
const IN_BRACKETS = MAX_SIZE;

const BLANKS = /[^\S\n]*/y;
const COMMENT = /(?:#|\/\/)[^\n]*|\/\*[^]*?(?:\*\/|$)/y;
const REST_OF_LINE = /[^\n]*/y;
const DASH = /-(?=\s)/y;
const ANCHOR_OR_TAG = /[&!][^\s,[\]{}]*/y;
const WORD = /"[^"]*"?|'[^']*'?|[^]+?(?=:\s|\s#|\n|$)/y;
const WORD_IN_BRACKETS = /"[^"]*"?|'[^']*'?|[^]+?(?=:\s|\s#|[\n,[\]{}]|$)/y;
const COLON = /[ \t]*:/y;

/** Skims YAML, or JSON, many times faster than it can be parsed. Mistakes of syntax are left for the parser. */
export function takeCensus(typed: string, source: Source, problems: Problems): void {
  if (typed.length < CENSUS_FROM.characters) return;
  const text = typed.replace(/\\["\\]/g, '__');
  let [offset, lineStart, brackets] = [0, 0, 0];
  /** The column of the latest key or dash, and whether the value of that is still to come. */
  let [owner, isOwed] = [-1, false];
  /** Lines that are further in than this go on with a scalar. */
  let scalarOwner = Infinity;
  const here = (): Place => ({ source, line: lineAt(text, offset - 1) });
  const census = new Census(problems, here);

  function take(pattern: RegExp): number {
    const start = (pattern.lastIndex = offset);
    if (pattern.test(text)) offset = pattern.lastIndex;
    return offset - start;
  }

  function value(length: number): void {
    if (isOwed) census.text(length);
    else census.value(length);
    isOwed = false;
  }

  function word(column: number): void {
    const start = offset;
    const quotes = text[start] === '"' || text[start] === "'" ? 1 : 0;
    const length = take(brackets > 0 ? WORD_IN_BRACKETS : WORD);
    if (take(COLON)) {
      census.key(text.slice(start + quotes, start + length - quotes), brackets > 0 ? IN_BRACKETS + brackets : column);
      [owner, isOwed] = [column, true];
    } else {
      value(length - 2 * quotes);
      if (brackets === 0 && owner >= 0) scalarOwner = owner;
    }
  }

  function piece(first: string, column: number): void {
    if (first !== '#') scalarOwner = Infinity;
    if (first === '[' || first === '{') {
      offset++;
      brackets++;
      value(0);
    } else if (first === ']' || first === '}' || first === ',') {
      offset++;
      if (first !== ',' && brackets > 0) brackets--;
    } else if (first === '-' && take(DASH)) {
      census.value();
      [owner, isOwed] = [column, true];
    } else if (!take(COMMENT) && !take(ANCHOR_OR_TAG)) word(column);
  }

  for (let size = 0; offset < text.length; size += PIECE_SIZE) {
    if (size > MAX_SIZE) limitSize(size, here(), problems);
    take(BLANKS);
    const first = text.charAt(offset);
    if (first === '\n') lineStart = ++offset;
    else if (first !== '#' && offset - lineStart > scalarOwner) census.text(take(REST_OF_LINE));
    else piece(first, offset - lineStart);
  }
}
