import { isUtf8 } from 'node:buffer';

/** Text with `\n` line ends and no byte-order mark, however an editor saved it. */
export function decode(bytes: Buffer): string {
  return toText(bytes)
    .replace(/^\uFEFF+/gm, '')
    .replace(/\r+\n|(\r+)/g, (_, bare?: string) => '\n'.repeat(bare?.length ?? 1));
}

function toText(bytes: Buffer): string {
  const [first, second] = bytes;
  // With no mark, UTF-16 shows in the zero half of its first character, which in a config is ASCII.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return bytes.toString('utf16le');
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) {
    return Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)))
      .swap16()
      .toString('utf16le');
  }
  if (isUtf8(bytes)) return bytes.toString();
  // Line by line, so that one old comment in Latin-1 does not garble a file that is otherwise UTF-8.
  return bytes.toString('latin1').replace(/[^\n]+/g, (line) => {
    const raw = Buffer.from(line, 'latin1');
    return isUtf8(raw) ? raw.toString() : line;
  });
}
