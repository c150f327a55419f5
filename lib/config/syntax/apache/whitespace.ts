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
