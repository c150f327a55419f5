import type { Place } from '../../source/ast';

/** A whole logical line, trimmed. For a here-document, `text` is the key. */
export interface Statement {
  readonly text: string;
  readonly document?: string;
  readonly at: Place;
}

const OPENING_TAG = /^<[^/].*>$/s;
const CLOSING_TAG = /^<\/.+>$/s;
const SEPARATOR = /[ \t-\r]*=[ \t-\r]*|[ \t-\r]+/;

export function opensBlock({ text, document }: Statement): boolean {
  return document === undefined && OPENING_TAG.test(text);
}

export function closesBlock({ text, document }: Statement): boolean {
  return document === undefined && CLOSING_TAG.test(text);
}

export function keyAndValue({ text, document }: Statement): [string, string | undefined] {
  const separator = document === undefined ? SEPARATOR.exec(text) : null;
  if (!separator) return [text, document];
  return [text.slice(0, separator.index), text.slice(separator.index + separator[0].length)];
}

// Perl's white space is ASCII alone. It is trimmed by hand, since /\s+$/ takes quadratic time on a long run of it.
const WHITESPACE = ' \t\n\v\f\r';

export function trimStart(text: string): string {
  let start = 0;
  while (start < text.length && WHITESPACE.includes(text.charAt(start))) start++;
  return text.slice(start);
}

export function trimEnd(text: string): string {
  let end = text.length;
  while (end > 0 && WHITESPACE.includes(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

export function trim(text: string): string {
  return trimStart(trimEnd(text));
}

export function splitWord(text: string): [word: string, rest: string] {
  const end = text.search(/[ \t-\r]/);
  return end < 0 ? [text, ''] : [text.slice(0, end), trimStart(text.slice(end))];
}
