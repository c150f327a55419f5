import { appendFileSync, lstatSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { Writable } from 'node:stream';
import type winston from 'winston';
import { flushConsole, rotate, sendSyslog, writeToConsole } from '../../output';
import { messageOf } from '../../util/errors';
import type { Log } from '../../model/log';
import { LOG_LEVELS, type LogLevel, type Settings } from '../../model/config';
import { localTime, printable } from '../../util/format';

export interface LogSettings extends Pick<Settings, 'log' | 'logfile' | 'logname' | 'logRotation' | 'logEcho'> {
  readonly loglevel: LogLevel;
  readonly format: 'text' | 'json';
  readonly colour: boolean;
}

interface Entry {
  readonly level: LogLevel;
  readonly message: string;
  readonly time: number;
}

const COLOURS: Record<LogLevel, string> = { debug: '2', info: '36', warning: '33', error: '31', critical: '1;31' };
/** winston counts from the gravest. */
const LEVELS = Object.fromEntries(LOG_LEVELS.toReversed().map((level, rank) => [level, rank]));

/** Our own log. winston is loaded at the first line, since a quiet run from cron has none. */
export class Logger {
  private loading?: Promise<winston.Logger>;
  private unwritten = 0;
  private cannotRotate = false;
  private drained?: () => void;

  constructor(public settings: LogSettings) {}

  readonly log: Log = (level, message) => {
    const { log, loglevel, logEcho } = this.settings;
    if ((log === 'null' && !logEcho) || LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(loglevel)) return;
    const entry: Entry = { level, message, time: Date.now() };
    this.unwritten += 1;
    (this.loading ??= this.load()).then(
      (logger) => logger.log({ ...entry }),
      () => {
        // We are out of descriptors, or an upgrade has moved the file. A rejection would be logged, and so on for ever.
        this.loading = undefined;
        this.deliver(entry);
      },
    );
  };

  async flush(): Promise<void> {
    if (this.unwritten > 0) {
      const earlier = this.drained;
      await new Promise<void>((resolve) => (this.drained = () => (earlier?.(), resolve())));
    }
    await flushConsole();
  }

  private async load(): Promise<winston.Logger> {
    const { createLogger, format, transports } = (await import('winston')).default;
    // Written at once and by us: winston's File transport drops lines in a burst, and it has no local syslog.
    const stream = new Writable({
      objectMode: true,
      write: (entry: Entry, _encoding, done) => {
        this.deliver(entry);
        done();
      },
    });
    const asItIs = format((entry) => entry)();
    return createLogger({
      levels: LEVELS,
      level: 'debug',
      format: asItIs,
      transports: [new transports.Stream({ stream })],
    });
  }

  private deliver(entry: Entry): void {
    this.write(entry);
    if (--this.unwritten === 0) this.drained?.();
  }

  /** A line that cannot go where it should goes to stderr, rather than nowhere. */
  private write(entry: Entry): void {
    const { log, logfile = '', logname, colour, logEcho, logRotation } = this.settings;
    if (log === 'stdout' || logEcho) writeToConsole('stdout', this.lineOf(entry, colour));
    if (log === 'stdout' || log === 'null') return;
    if (log === 'syslog' && sendSyslog({ tag: logname, level: entry.level, message: printable(entry.message) })) return;
    try {
      if (log === 'syslog') throw new Error('no syslog is listening');
      mkdirSync(dirname(logfile), { recursive: true });
      // Opened for each line, so that logrotate needs no signal.
      appendFileSync(logfile, this.lineOf(entry, false));
      if (logRotation) this.rotateIfFull(logfile, logRotation);
    } catch (error) {
      writeToConsole(
        'stderr',
        this.lineOf({ ...entry, message: `${entry.message} (not logged: ${messageOf(error)})` }, false),
      );
    }
  }

  /** A device, or a link to one, stays where it is. So does a file in a folder that is not ours to change. */
  private rotateIfFull(file: string, { maxSize, backups }: NonNullable<Settings['logRotation']>): void {
    try {
      const stats = lstatSync(file);
      if (!stats.isFile() || stats.size < maxSize) return;
      rotate(file, backups);
      appendFileSync(file, '');
    } catch (error) {
      if (!this.cannotRotate) this.log('warning', `cannot rotate ${file}: ${messageOf(error)}`);
      this.cannotRotate = true;
    }
  }

  private lineOf({ level, message, time }: Entry, colour: boolean): string {
    const { format, logname } = this.settings;
    if (format === 'json')
      return `${JSON.stringify({ time: new Date(time).toISOString(), name: logname, level, message })}\n`;
    const label = colour ? `\x1b[${COLOURS[level]}m${level}\x1b[0m` : level;
    return `${localTime(time)} ${printable(logname)} ${label}: ${printable(message)}\n`;
  }
}
