import { setImmediate as nextTurn } from 'node:timers/promises';
import { FileTimes } from './file-times';
import { Follower } from './follower';
import { openLastLines } from './last-lines';
import { LineSplitter } from './line-splitter';
import { isFiltering, type LogLine, type LogQuery, type LogSource, passes } from './log-query';
import type { RotatedFile } from './rotated-files';
import { openSearch, type Start } from './search';

/** Reads one log's lines onwards, with their times, and keeps those that were asked for. */
export class LogCursor {
  /** It has met a line from after `until`, so nothing more is wanted. */
  isPastEnd = false;
  private readonly follower: Follower;
  private readonly splitter: LineSplitter;
  private times?: FileTimes;
  private surplus: number;

  private constructor(
    file: string,
    source: LogSource,
    private readonly query: LogQuery,
    { generations, offset, surplus = 0 }: Start,
  ) {
    this.follower = new Follower(source.file, file, generations, offset);
    this.splitter = new LineSplitter(source);
    this.surplus = surplus;
  }

  /** `file` is the real name of the source's file. */
  static async open(file: string, source: LogSource, query: LogQuery): Promise<LogCursor> {
    const start = await (isFiltering(query) ? openSearch(file, source, query) : openLastLines(file, query.lines));
    return new LogCursor(file, source, query, start);
  }

  /** Yields what the log held at the start, or at the last `refresh`. After the last read, it closes its files. */
  async *read(isLast: boolean): AsyncGenerator<LogLine[]> {
    // Each batch waits for the next, so a log that has only one is closed at once. A merge may span thousands.
    let waiting: LogLine[] = [];
    for await (const block of this.follower.read()) {
      const lines = this.wantedOf(this.splitter.push(block, await this.timesOf(block.file).rangesIn(block)));
      if (waiting.length > 0) yield waiting;
      waiting = lines;
      // A daemon has other work to do during a long search.
      await nextTurn();
      if (this.isPastEnd || this.query.signal?.aborted) break;
    }
    if (isLast || this.isPastEnd) {
      waiting.push(...this.wantedOf(this.splitter.flush()));
      this.close();
    }
    if (waiting.length > 0) yield waiting;
  }

  refresh(): void {
    this.follower.refresh();
  }

  close(): void {
    this.times?.close();
    this.follower.close();
  }

  private timesOf(file: RotatedFile): FileTimes {
    if (this.times?.file === file) return this.times;
    this.times?.close();
    return (this.times = new FileTimes(file, this.query.timesDirectory));
  }

  private wantedOf(lines: readonly LogLine[]): LogLine[] {
    const { until = Infinity } = this.query;
    return lines.filter((line) => {
      this.isPastEnd ||= (line.time ?? -Infinity) > until;
      return !this.isPastEnd && passes(line, this.query) && this.surplus-- <= 0;
    });
  }
}
