import { isUtf8 } from 'node:buffer';
import { refuse } from './value-error';

const PIECE = /([ \t]+)|'([^']*)'|\\([^])|([^ \t\n'"\\&|;<>]+)|[^]/y;

/** Splits a command into words as a shell would, with no expansion. What only a shell could run is refused. */
export function shellWords(command: string): string[] {
  const text = command.trimStart();
  if (/^[A-Za-z_]\w*=/.test(text)) refuse('put the variable under env, or set shell: true');
  const end = text.trimEnd().length;
  const words: string[] = [];
  let word: string | undefined;
  let offset = 0;
  while (offset < end) {
    PIECE.lastIndex = offset;
    const [piece = '', blank, singleQuoted, escaped, plain] = PIECE.exec(text) ?? [];
    offset += piece.length;
    if (blank) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else if (piece === '"') {
      const close = closingQuote(text, offset);
      word = (word ?? '') + text.slice(offset, close).replace(/\\(?:\n|([$`"\\]))/g, '$1');
      offset = close + 1;
    } else if (escaped !== '\n') {
      if (word === undefined && plain?.startsWith('#')) refuseSyntax('#');
      word = (word ?? '') + (singleQuoted ?? escaped ?? plain ?? refuseSyntax(piece));
    }
  }
  return word === undefined ? words : [...words, word];
}

function closingQuote(text: string, start: number): number {
  for (let index = start; index < text.length; index += text[index] === '\\' ? 2 : 1) {
    if (text[index] === '"') return index;
  }
  return refuse('close its " quote');
}

function refuseSyntax(character: string): never {
  if (character === "'") refuse("close its ' quote");
  if (character === '\\') refuse('remove its last backslash');
  const what = character === '\n' ? 'a second line' : character;
  return refuse(`only a shell understands ${what}: set shell: true, or put quotes around it`);
}

/** Splits as simplevisor does, on white space, and then URL-decodes each word. A stray `%` stays. */
export function scriptWords(command: string): string[] {
  return (command.match(/[^ \t-\r]+/g) ?? []).map((word) =>
    word.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
      const bytes = Buffer.from(escapes.replaceAll('%', ''), 'hex');
      if (bytes.includes(0) || !isUtf8(bytes)) refuse('its % escapes must spell UTF-8 text: write %25 for a plain %');
      return bytes.toString();
    }),
  );
}
