const MAX_CONTINUATION_BYTES = 3;

/**
 * Yields the same bytes in blocks that split no UTF-8 character, because supervisorctl decodes each block by itself.
 * `isCut` says that the first block may begin within a character, whose rest is then skipped.
 */
export async function* inWholeCharacters(blocks: AsyncIterable<Buffer>, isCut: boolean): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  let maySkip = isCut ? MAX_CONTINUATION_BYTES : 0;
  for await (const block of blocks) {
    const bytes = Buffer.concat([rest, block]);
    let start = 0;
    while (start < maySkip && isContinuation(bytes[start])) start++;
    maySkip = 0;
    const end = endOfWholeCharacters(bytes);
    rest = bytes.subarray(end);
    if (end > start) yield bytes.subarray(start, end);
  }
  if (rest.length > 0) yield rest;
}

function endOfWholeCharacters(bytes: Buffer): number {
  let last = bytes.length - 1;
  while (bytes.length - last <= MAX_CONTINUATION_BYTES && isContinuation(bytes[last])) last--;
  const lead = bytes[last] ?? 0;
  const length = lead > 0xf4 ? 1 : lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : lead >= 0xc2 ? 2 : 1;
  return last + length > bytes.length ? last : bytes.length;
}

function isContinuation(byte = 0): boolean {
  return (byte & 0xc0) === 0x80;
}
