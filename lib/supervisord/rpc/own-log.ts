import type { Redact } from '../../redact/passwords';

// Our own log holds reasons, and so whatever a config put into them. It is served with its secrets blotted out.

/** Beyond any line of ours. */
const LONGEST_LINE = 64 * 1024;
const NEWLINE = 0x0a;

type Read = (position: number, length: number) => Buffer;

/** A range may begin or end within a secret, so the lines around it are read too. */
export function readHidden(read: Read, start: number, count: number, hide: Redact): Buffer {
  const before = Math.min(start, LONGEST_LINE);
  return hideIn(read(start - before, before + count + LONGEST_LINE), hide).subarray(before, before + count);
}

/** Whole lines alone. `isCut`: the first block may begin within one. */
export async function* followHidden(
  blocks: AsyncIterable<Buffer>,
  isCut: boolean,
  hide: Redact,
): AsyncGenerator<Buffer> {
  let rest = Buffer.alloc(0);
  let skips = isCut;
  for await (const block of blocks) {
    const bytes = Buffer.concat([rest, block]);
    const end = bytes.lastIndexOf(NEWLINE) + 1 || (bytes.length > LONGEST_LINE ? bytes.length : 0);
    rest = bytes.subarray(end);
    if (end === 0) continue;
    yield hideIn(bytes.subarray(skips ? bytes.indexOf(NEWLINE) + 1 : 0, end), hide);
    skips = false;
  }
}

/** Each line keeps its length, since clients count offsets by what they are sent. */
function hideIn(bytes: Buffer, hide: Redact): Buffer {
  const copy = Buffer.from(bytes);
  for (let start = 0; start < copy.length;) {
    const end = copy.indexOf(NEWLINE, start);
    const line = copy.subarray(start, end === -1 ? undefined : end);
    const text = line.toString();
    const hidden = hide(text);
    if (hidden !== text) line.fill(' ').write(hidden);
    start += line.length + 1;
  }
  return copy;
}
