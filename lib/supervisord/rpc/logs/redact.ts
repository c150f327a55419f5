import type { Redact } from '../../../redact/passwords';

// Our own log quotes errors, which may hold secrets from the config, so it is redacted as it is served.

/** No line that we log is this long. */
const MAX_LINE_BYTES = 64 * 1024;
const NEWLINE = 0x0a;

type Read = (position: number, length: number) => Buffer;

/** A range may begin or end within a secret, so the lines around it are read too. */
export function readRedacted(read: Read, start: number, count: number, redact: Redact): Buffer {
  const before = Math.min(start, MAX_LINE_BYTES);
  return redactLines(read(start - before, before + count + MAX_LINE_BYTES), redact).subarray(before, before + count);
}

/** Yields only whole lines. `isCut` says that the first block may begin within a line, which is then skipped. */
export async function* followRedacted(
  blocks: AsyncIterable<Buffer>,
  isCut: boolean,
  redact: Redact,
): AsyncGenerator<Buffer> {
  let rest = Buffer.alloc(0);
  let skips = isCut;
  for await (const block of blocks) {
    const bytes = Buffer.concat([rest, block]);
    const end = bytes.lastIndexOf(NEWLINE) + 1 || (bytes.length > MAX_LINE_BYTES ? bytes.length : 0);
    rest = bytes.subarray(end);
    if (end === 0) continue;
    yield redactLines(bytes.subarray(skips ? bytes.indexOf(NEWLINE) + 1 : 0, end), redact);
    skips = false;
  }
}

/** Each line keeps its length, since clients count offsets by what they are sent. */
function redactLines(bytes: Buffer, redact: Redact): Buffer {
  const copy = Buffer.from(bytes);
  for (let start = 0; start < copy.length;) {
    const end = copy.indexOf(NEWLINE, start);
    const line = copy.subarray(start, end === -1 ? undefined : end);
    const text = line.toString();
    const redacted = redact(text);
    if (redacted !== text) line.fill(' ').write(redacted);
    start += line.length + 1;
  }
  return copy;
}
