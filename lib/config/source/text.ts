// Ways through a text that take no memory for each line or match, of which there may be millions.

/** A line end at the very end starts no further line. */
export function forEachLine(text: string, visit: (line: string, number: number) => void): void {
  for (let start = 0, number = 1; start < text.length; number++) {
    const found = text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    visit(text.slice(start, end), number);
    start = end + 1;
  }
}

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let end = text.indexOf('\n'); end >= 0 && end < offset; end = text.indexOf('\n', end + 1)) line++;
  return line;
}

/** The text from its first line that is neither blank nor a comment. */
export function openingOf(text: string, comment: RegExp): string {
  for (const { 0: line, index } of text.matchAll(/\S[^\n]*/g)) {
    if (!comment.test(line)) return text.slice(index);
  }
  return '';
}

/** Like `String.replace` with a function, which gathers every match before it calls that for the first. */
export function replaceEach(text: string, pattern: RegExp, replace: (match: RegExpExecArray) => string): string {
  const pieces: string[] = [];
  let [done, from] = ['', 0];
  for (const match of text.matchAll(pattern)) {
    if (pieces.push(text.slice(from, match.index), replace(match)) >= 4096) done += pieces.splice(0).join('');
    from = match.index + match[0].length;
  }
  return done + pieces.join('') + text.slice(from);
}
