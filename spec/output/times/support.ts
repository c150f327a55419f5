import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DEFAULT_OUTPUT } from '../../../lib/model/defaults';
import { readLogs } from '../../../lib/output';
import { LogFile } from '../../../lib/output/sinks/log-file';
import { compressBackups } from '../../../lib/output/sinks/rotate';
import { TimeIndexes } from '../../../lib/output/times/time-indexes';

export const START = Date.UTC(2025, 2, 1, 9);
const NO_EVENTS = { inUse() {}, closed() {}, rotated() {}, cannotRotate() {} };

/** A folder of logs that are written by a clock of the spec's own, which also sets the files' times. */
export class Logs {
  readonly folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'times-')));
  readonly timesDirectory = this.at('times');
  readonly warnings: string[] = [];
  indexes = this.newIndexes();
  private readonly writers = new Map<string, LogFile>();
  private readonly all: LogFile[] = [];

  at(name: string) {
    return join(this.folder, name);
  }

  get index() {
    return join(this.timesDirectory, fs.readdirSync(this.timesDirectory)[0]);
  }

  /** Lets time pass until so many seconds after the start. */
  wait(second: number) {
    jest.advanceTimersByTime(START + Math.round(second * 1000) - Date.now());
  }

  write(second: number | undefined, text: string | Buffer, name = 'a.log', rotation = {}) {
    if (second !== undefined) this.wait(second);
    const writer = this.writer(name);
    for (let bytes = Buffer.from(text); bytes.length > 0;) {
      const claim = (count: number) => bytes.subarray(0, count);
      const request = { bytes, overdue: false, isLastTry: false, endsOutput: false, claim };
      bytes = bytes.subarray(writer.write(request, { ...DEFAULT_OUTPUT.rotation, ...rotation }));
      this.touch(name);
    }
  }

  writer(name = 'a.log') {
    if (!this.writers.has(name)) {
      this.writers.set(name, new LogFile(this.at(name), NO_EVENTS, this.indexes.recorderFor(this.at(name))));
      this.all.push(this.writers.get(name)!);
    }
    return this.writers.get(name)!;
  }

  /** Another program changes a file. */
  meddle(second: number, change: (file: string) => void, name = 'a.log') {
    this.wait(second);
    change(this.at(name));
    if (fs.existsSync(this.at(name))) this.touch(name);
  }

  copyTruncate(second: number) {
    this.meddle(second, (copy) => fs.copyFileSync(this.at('a.log'), copy), 'a.log.1');
    this.meddle(second, (file) => fs.truncateSync(file));
  }

  compress() {
    return compressBackups(this.at('a.log'), new AbortController().signal);
  }

  /** The writer saves nothing more, and a new one takes over. */
  kill() {
    const now = Date.now();
    jest.clearAllTimers();
    jest.setSystemTime(now);
    this.writers.clear();
    this.indexes = this.newIndexes();
  }

  lines(query = {}, names = ['a.log'], source = {}) {
    const sources = names.map((name) => ({ label: name, file: this.at(name), ...source }));
    return readLogs(sources, { lines: Infinity, follow: false, timesDirectory: this.timesDirectory, ...query });
  }

  /** Each line as `text@second`, or with `@?` if it has no time. */
  async read(query = {}, names = ['a.log'], source = {}) {
    const found: string[] = [];
    for await (const line of this.lines(query, names, source)) found.push(show(line));
    return found.join(' ');
  }

  end() {
    for (const writer of this.all) writer.close();
    fs.rmSync(this.folder, { recursive: true });
  }

  private touch(name: string) {
    fs.utimesSync(this.at(name), new Date(), new Date());
  }

  private newIndexes() {
    return new TimeIndexes(this.timesDirectory, (_, message) => this.warnings.push(message));
  }
}

export const at = (second: number) => START + Math.round(second * 1000);
export const show = ({ line, time }: { line: string; time?: number }) =>
  `${line}@${time === undefined ? '?' : (time - START) / 1000}`;

export function useLogs(assign: (logs: Logs) => void) {
  let logs: Logs;
  beforeEach(() => {
    jest.useFakeTimers({ now: START, doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask'] });
    assign((logs = new Logs()));
  });
  afterEach(() => {
    logs.end();
    jest.useRealTimers();
    jest.restoreAllMocks();
  });
}
