import { refuse } from '../../values/value-error';

// supervisord splits commands and environments with the two modes of Python's shlex. Files rely on the quirks of each.

const COMMAND_PIECE = /([ \t\r\n]+)|'([^']*)'|\\([^])|"((?:[^"\\]|\\[^])*)"|([^ \t\r\n'"\\]+)|[^]/g;

/** Quotes and backslashes work as in a shell. Nothing else is special, not even `&&` or `#`. */
export function commandWords(command: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (const [piece, blank, singleQuoted, escaped, doubleQuoted, plain] of `${command} `.matchAll(COMMAND_PIECE)) {
    if (blank === undefined) {
      const text = singleQuoted ?? escaped ?? doubleQuoted?.replace(/\\(["\\])/g, '$1') ?? plain;
      word = (word ?? '') + (text ?? refuse(`close its ${piece} quote`));
    } else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  if (word !== undefined) refuse('remove its last backslash');
  return words[0] ? words : refuse('start it with a program');
}

const COMMENT = /#[^\n]*\n?/g;
const ENVIRONMENT_TOKEN = /#[^\n]*\n?|"[^"]*"|'[^']*'|([\w/.+():-](?:[\w/.+():"'-]+|#[^\n]*\n?)*)|[^ \t\r\n]/g;

/**
 * Parses `A=1,B="two, three"`. The values may be secrets, so an error shows none of them. `losesQuotes` is told the name
 * of each value that loses more than the pair of quotes around it.
 */
export function environmentPairs(text: string, losesQuotes?: (name: string) => void): Map<string, string> {
  const tokens = [...text.matchAll(ENVIRONMENT_TOKEN)]
    .map(([token, bare]) => bare?.replace(COMMENT, '') ?? token)
    .filter((token) => !token.startsWith('#'));
  if (tokens.includes('"') || tokens.includes("'")) refuse('close its quotes');

  const pairs = new Map<string, string>();
  for (let index = 0; index < tokens.length; index += 4) {
    const [name = '', equals, value] = tokens.slice(index, index + 3);
    if (equals !== '=' || value === undefined) {
      const last = [...pairs.keys()].at(-1);
      refuse(`write NAME="value", with the quotes, and a comma between pairs${last ? ` (look near ${last})` : ''}`);
    }
    const bare = withoutQuotes(value);
    if (bare !== (/^["']/.test(value) ? value.slice(1, -1) : value)) losesQuotes?.(name);
    pairs.set(name, bare);
  }
  return pairs;
}

function withoutQuotes(value: string): string {
  const start = value.search(/[^"']/);
  let end = value.length;
  while (end > 0 && `"'`.includes(value.charAt(end - 1))) end--;
  return value.slice(start, end);
}
