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
