import { isUtf8 } from 'node:buffer';
import { lineAt, replaceEach } from './text';

/** Western text has an accented letter here and there. Other code pages come out as runs of them, or as symbols. */
const UNLIKE_LATIN_1 = /[\x80-\x9f]|[\xa1-\xbf].|.[\xa1-\xbf]|.{3}/;

/**
 * Text with `\n` line ends and no byte-order mark, however an editor saved it. `doubt` is told the first line that
 * seems to be in an encoding that we do not know.
 */
export function decode(bytes: Buffer, doubt: (line: number) => void): string {
  const text = toText(bytes, doubt).replace(/^\uFEFF+/gm, '');
  return replaceEach(text, /\r+\n?/g, ([end]) => (end.endsWith('\n') ? '\n' : '\n'.repeat(end.length)));
}

function toText(bytes: Buffer, doubt: (line: number) => void): string {
  const [first, second] = bytes;
  // With no mark, UTF-16 shows in the zero half of its first character, which in a config is ASCII.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return bytes.toString('utf16le');
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) {
    return Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)))
      .swap16()
      .toString('utf16le');
  }
  if (isUtf8(bytes)) return bytes.toString();
  // Piece by piece, so that one old comment in Latin-1 does not garble a file that is otherwise UTF-8.
  let doubted = false;
  const text = bytes.toString('latin1');
  return replaceEach(text, /[\x80-\xff]+/g, ({ 0: piece, index }) => {
    const raw = Buffer.from(piece, 'latin1');
    if (isUtf8(raw)) return raw.toString();
    if (!doubted && UNLIKE_LATIN_1.test(piece)) {
      doubted = true;
      doubt(lineAt(text, index));
    }
    return piece;
  });
}
