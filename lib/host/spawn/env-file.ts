import { readFileSync, statSync } from 'node:fs';
import { decodeText } from '../../util/decode-text';
import { withErrorContext } from '../../util/system-errors';
import { lineAt } from '../../util/text';

const BLANK_OR_COMMENT = /[ \t]*(?:#.*)?(?:\n|$)/y;
const NAME = /[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*=/y;
const QUOTED = /[ \t]*(?:"((?:[^"\\]|\\[^])*)"|'([^']*)'|`([^`]*)`)/y;
const BARE = /(?![ \t]*["'`])(.*)/y;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\', $: '$' };

export function readEnvFile(file: string): Record<string, string> {
  const bytes = withErrorContext(`cannot read ${file}`, () => {
    // Opening a FIFO would block until it has a writer (fifo(7)).
    if (!statSync(file).isFile() && file !== '/dev/null') throw new Error('not a regular file');
    return readFileSync(file);
  });
  const text = decodeText(bytes, () => undefined);
  return parseEnvFile(text, file);
}

/** Parses dotenv's syntax, without expansion. An error never quotes the line, which may hold a secret. */
export function parseEnvFile(source: string, file: string): Record<string, string> {
  const text = source.replace(/\r\n?/g, '\n');
  const variables = new Map<string, string>();
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (found) at = pattern.lastIndex;
    return found;
  };
  const fail = (problem: string): never => {
    throw new Error(`${file}:${lineAt(text, at)}: ${problem}`);
  };
  const value = (name: string): string => {
    const bare = take(BARE)?.[1];
    if (bare !== undefined) return bare.replace(/[ \t]#.*/, '').trim();
    const [, double, single, backtick] = take(QUOTED) ?? fail(`the value of ${name} lacks its closing quote`);
    return (
      single ?? backtick ?? String(double).replace(/\\(.)/g, (escape, letter: string) => ESCAPES[letter] ?? escape)
    );
  };

  while (at < text.length) {
    if (take(BLANK_OR_COMMENT)) continue;
    const name = take(NAME)?.[1] ?? fail('expected NAME=value or a # comment');
    variables.set(name, value(name));
    if (!take(BLANK_OR_COMMENT)) fail(`text follows the value of ${name}, put it inside the quotes`);
  }
  return Object.fromEntries(variables);
}
