// Gives lines a timestamp, or makes JSON records of them.
import type dayjs from 'dayjs';
import type { LineFormat } from '../../model/output-spec';
import { attempt } from '../../util/attempt';
import type { OutputRoute } from '../route';
import { leadingLines, type LineForm, NEWLINE, type WriteRequest } from './sink';

/** Whose lines they are, and how they are to look. */
export type LineSource = Pick<OutputRoute, 'path' | 'stream' | 'rotation'>;

/** The bytes for one write, and whether their last line is known to have no more to come. */
export type Batch = Pick<WriteRequest, 'bytes' | 'endsOutput'>;

let loadedDayjs: typeof dayjs | undefined;

export function changesLines({ timestamps, json }: LineFormat): boolean {
  return timestamps !== undefined || json !== undefined;
}

/** The form of bytes that are written at `now`. With `continues`, their first line has begun already. */
export function formOf(source: LineSource, now: number, continues: boolean, endsOutput: boolean): LineForm {
  const { path, stream, rotation } = source;
  const time = timeText(now, rotation.timestamps);
  if (!rotation.json) return { stamp: `${time} `, continues };
  return { fields: { [rotation.timeField ?? 'time']: time, path, stream, ...rotation.fields }, endsOutput };
}

/** The result depends on nothing else, so that a successor can make the same bytes. Each line gives one line. */
export function render(bytes: Buffer, form: LineForm): Buffer {
  if (bytes.length === 0) return bytes;
  const isWhole = bytes.at(-1) === NEWLINE;
  const end = isWhole ? bytes.length - 1 : bytes.length;
  if ('stamp' in form) {
    // In Latin-1 every byte is a character, so none is changed.
    const stamp = Buffer.from(form.stamp).toString('latin1');
    // In a replacement, `$$` stands for `$`.
    const lines = bytes.toString('latin1', 0, end).replaceAll('\n', `\n${stamp.split('$').join('$$')}`);
    return Buffer.from(`${form.continues ? '' : stamp}${lines}${isWhole ? '\n' : ''}`, 'latin1');
  }
  const opening = `${JSON.stringify(form.fields).slice(0, -1)},"message":`;
  const messages = bytes.toString('utf8', 0, end).split('\n');
  const records = messages.map((message) => opening + JSON.stringify(message)).join('}\n');
  return Buffer.from(`${records}${isWhole || form.endsOutput ? '' : ',"partial":true'}}\n`);
}

/** Takes at most `limit` bytes, since short lines grow many times over. A JSON record cannot hold half a character. */
export function batchOf({ bytes, endsOutput }: Batch, limit: number, { json }: LineFormat): Batch {
  const lines = leadingLines(bytes, limit);
  if (endsOutput && lines.length === bytes.length) return { bytes, endsOutput };
  return { bytes: json ? withoutBegunCharacter(lines) : lines, endsOutput: false };
}

/** How many of `bytes` went into the lines that `rendered`, the start of their rendering, has finished. */
export function bytesBehind(rendered: Buffer, bytes: Buffer): number {
  let count = 0;
  for (let at = rendered.indexOf(NEWLINE); at >= 0; at = rendered.indexOf(NEWLINE, at + 1)) {
    count = lineEnd(bytes, count);
  }
  return count;
}

export function lineEnd(bytes: Buffer, from = 0): number {
  return bytes.indexOf(NEWLINE, from) + 1 || bytes.length;
}

/** If nothing else is left, the character has had its time to arrive. */
function withoutBegunCharacter(bytes: Buffer): Buffer {
  const begun = /([\xc2-\xdf]|[\xe0-\xef][\x80-\xbf]?|[\xf0-\xf4][\x80-\xbf]{0,2})$/.exec(
    bytes.subarray(-3).toString('latin1'),
  );
  return bytes.subarray(0, bytes.length - (begun?.[0].length ?? 0) || bytes.length);
}

/** If dayjs cannot be loaded, as for want of a descriptor, a time in another format is better than a lost line. */
function timeText(now: number, format: LineFormat['timestamps']): string {
  if (typeof format !== 'string') return new Date(now).toISOString();
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- A write cannot wait for `import()`.
  loadedDayjs ??= attempt(() => require('dayjs') as typeof dayjs);
  return loadedDayjs?.(now).format(format) ?? new Date(now).toISOString();
}
