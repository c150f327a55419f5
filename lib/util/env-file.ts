import { lineAt } from './text';

// These avoid `.`, which does not match U+2028 and U+2029.
const BLANK_OR_COMMENT = /[ \t]*(?:#[^\n]*)?(?:\n|$)/y;
const NAME = /[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*=/y;
const OPENING_QUOTE = /[ \t]*(["'`])/y;
const REST_OF_LINE = /[^\n]*/y;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\', $: '$' };
/** A file with more is hardly an env file. */
const MAX_MISTAKES = 10;

export interface EnvFile {
  readonly variables: Record<string, string>;
  /** Each is `file:line: what is wrong, what would be right`. None quotes its line, which may hold a secret. */
  readonly mistakes: readonly string[];
}

/** Parses dotenv's syntax, without expansion. Lines end in `\n`. */
export function parseEnvFile(text: string, file: string): EnvFile {
  const variables = new Map<string, string>();
  const mistakes: string[] = [];
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (found) at = pattern.lastIndex;
    return found;
  };
  const skipLine = (mistake: string): void => {
    mistakes.push(`${file}:${lineAt(text, at)}: ${mistake}`);
    take(REST_OF_LINE);
  };
  const takeValue = (name: string): string | void => {
    const quote = take(OPENING_QUOTE)?.[1];
    if (quote === undefined) return (take(REST_OF_LINE)?.[0] ?? '').replace(/[ \t]#[^]*/, '').trim();
    const [start, end] = [at, closingQuoteAt(text, at, quote)];
    if (end < 0) return skipLine(`the value of ${name} lacks its closing quote, add it`);
    const value = text.slice(start, end);
    at = end + 1;
    if (take(BLANK_OR_COMMENT)) return quote === '"' ? unescaped(value) : value;
    if (!value.includes('\n')) return skipLine(`text follows the value of ${name}, put it inside the quotes`);
    // More likely than not, the quote that was found opens a later value.
    const closingLine = lineAt(text, end);
    at = start;
    skipLine(`the value of ${name} runs on to a quote in the middle of line ${closingLine}, close it where it ends`);
  };

  if (text.includes('\0')) {
    at = text.indexOf('\0');
    skipLine('a NUL character is not text, save the file as UTF-8');
    return { variables: {}, mistakes };
  }
  while (at < text.length && mistakes.length < MAX_MISTAKES) {
    if (take(BLANK_OR_COMMENT)) continue;
    const name = take(NAME)?.[1];
    const value = name === undefined ? skipLine('expected NAME=value or a # comment') : takeValue(name);
    if (name !== undefined && typeof value === 'string') variables.set(name, value);
  }
  return { variables: Object.fromEntries(variables), mistakes };
}

/** A regular expression would run out of stack on a long value. */
function closingQuoteAt(text: string, from: number, quote: string): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === quote) return at;
    if (text[at] === '\\' && quote === '"') at++;
  }
  return -1;
}

function unescaped(value: string): string {
  return value.replace(/\\(.)/g, (escape, letter: string) => ESCAPES[letter] ?? escape);
}
