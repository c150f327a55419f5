// These hold no array of lines or matches, of which there may be millions.

/** A final line feed does not start another line. */
export function forEachLine(text: string, visit: (line: string, number: number) => void): void {
  for (let start = 0, number = 1; start < text.length; number++) {
    const found = text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    visit(text.slice(start, end), number);
    start = end + 1;
  }
}

/** The text from its first line that is neither blank nor a comment. */
export function openingOf(text: string, comment: RegExp): string {
  for (const { 0: line, index } of text.matchAll(/\S[^\n]*/g)) {
    if (!comment.test(line)) return text.slice(index);
  }
  return '';
}
