import { NEWLINE, NO_BYTES } from '../sinks/sink';
import { ACCURACY_MS } from '../times/span';
import type { TimedRange } from './file-times';
import type { LogLine, LogSource } from './log-query';
import type { Block } from './rotated-files';

const MAX_UNFINISHED_BYTES = 1024 * 1024;
const CARRIAGE_RETURN = 0x0d;
const TIMESTAMP = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z /;

/** Cuts a log's blocks into lines. A line has the time of its first byte, and ends with its run at the latest. */
export class LineSplitter {
  private unfinished = NO_BYTES;
  private begunAt?: number;

  constructor(private readonly source: LogSource) {}

  push({ bytes, offset }: Block, ranges: readonly TimedRange[]): LogLine[] {
    const lines: LogLine[] = [];
    let [start, place] = [0, 0];
    const cutUpTo = (stop: number): void => {
      while (start < stop) {
        while ((ranges[place]?.end ?? Infinity) <= offset + start) place++;
        const range = ranges[place];
        if (this.unfinished.length === 0)
          this.begunAt = range && range.start <= offset + start ? range.time : undefined;
        const newline = bytes.indexOf(NEWLINE, start);
        const isWhole = newline >= 0 && newline < stop;
        if (isWhole) lines.push(this.finish(bytes, start, newline));
        else this.unfinished = Buffer.concat([this.unfinished, bytes.subarray(start, stop)]);
        start = isWhole ? newline + 1 : stop;
      }
    };
    for (const { end, endsLine } of ranges) {
      if (!endsLine || end > offset + bytes.length) continue;
      cutUpTo(end - offset);
      lines.push(...this.flush());
    }
    cutUpTo(bytes.length);
    return this.unfinished.length < MAX_UNFINISHED_BYTES ? lines : [...lines, ...this.flush()];
  }

  /** Gives up waiting for the end of a line. */
  flush(): LogLine[] {
    const { unfinished } = this;
    this.unfinished = NO_BYTES;
    return unfinished.length > 0 ? [this.lineOf(unfinished.toString())] : [];
  }

  private finish(bytes: Buffer, start: number, newline: number): LogLine {
    if (this.unfinished.length === 0) return this.lineOf(textBefore(bytes, start, newline));
    const whole = Buffer.concat([this.unfinished, bytes.subarray(start, newline)]);
    this.unfinished = NO_BYTES;
    return this.lineOf(textBefore(whole, 0, whole.length));
  }

  private lineOf(line: string): LogLine {
    const { label, hasTimestamps } = this.source;
    const time = this.begunAt;
    const [stamp = ''] = (hasTimestamps && TIMESTAMP.exec(line)) || [];
    const written = stamp ? Date.parse(stamp.trimEnd()) : NaN;
    // Lines from before `timestamps` was set may begin with a time of the service's own.
    const isOurs = Math.abs(written - (time ?? written)) <= ACCURACY_MS;
    return isOurs ? { label, line, time: written, stampLength: stamp.length } : { label, line, time };
  }
}

function textBefore(bytes: Buffer, start: number, newline: number): string {
  return bytes.toString(
    'utf8',
    start,
    newline > start && bytes[newline - 1] === CARRIAGE_RETURN ? newline - 1 : newline,
  );
}
