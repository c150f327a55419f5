import { isUtf8 } from 'node:buffer';
import { lineAt, replaceEach } from './text';

/** Western text has an accented letter here and there. Other code pages come out as runs of them, or as symbols. */
const UNLIKE_LATIN_1 = /[\x80-\x9f]|[\xa1-\xbf].|.[\xa1-\xbf]|.{3}/;

/**
 * Decodes UTF-8, UTF-16 or Latin-1 into text with `\n` line ends and no byte-order mark. `onUnknownEncoding` gets the
 * first line that seems to be in none of them.
 */
export function decodeText(bytes: Buffer, onUnknownEncoding: (line: number) => void): string {
  const text = toText(bytes, onUnknownEncoding).replace(/^\uFEFF+/gm, '');
  return replaceEach(text, /\r+\n?/g, ([end]) => (end.endsWith('\n') ? '\n' : '\n'.repeat(end.length)));
}

function toText(bytes: Buffer, onUnknownEncoding: (line: number) => void): string {
  const [first, second] = bytes;
  // Without a byte-order mark, UTF-16 shows in the zero byte of the first character, which in a config is ASCII.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return bytes.toString('utf16le');
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) {
    return Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)))
      .swap16()
      .toString('utf16le');
  }
  if (isUtf8(bytes)) return bytes.toString();
  // Each run of high bytes is decoded by itself, so that one Latin-1 comment does not garble a UTF-8 file.
  let reported = false;
  const text = bytes.toString('latin1');
  return replaceEach(text, /[\x80-\xff]+/g, ({ 0: piece, index }) => {
    const raw = Buffer.from(piece, 'latin1');
    if (isUtf8(raw)) return raw.toString();
    if (!reported && UNLIKE_LATIN_1.test(piece)) {
      reported = true;
      onUnknownEncoding(lineAt(text, index));
    }
    return piece;
  });
}
