/** The source of a regular expression that matches just this text. */
export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let end = text.indexOf('\n'); end >= 0 && end < offset; end = text.indexOf('\n', end + 1)) line++;
  return line;
}

/** Like `String.replace` with a function, but it does not gather all the matches in memory first. */
export function replaceEach(text: string, pattern: RegExp, replace: (match: RegExpExecArray) => string): string {
  const pieces: string[] = [];
  let [done, from] = ['', 0];
  for (const match of text.matchAll(pattern)) {
    if (pieces.push(text.slice(from, match.index), replace(match)) >= 4096) done += pieces.splice(0).join('');
    from = match.index + match[0].length;
  }
  return done + pieces.join('') + text.slice(from);
}
