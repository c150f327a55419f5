import { Writable } from 'node:stream';
import type winston from 'winston';
import { LOG_LEVELS, type LogLevel, type Settings } from '../../model/config';
import type { Log } from '../../model/log';
import { consoleFor, consoles, flushConsole, flushSyslog, sendSyslog, writeToConsole } from '../../output';
import { colour, type Style } from '../../util/colour';
import { messageOf } from '../../util/errors';
import { localTime, escapeControls } from '../../util/format';
import { Logfile } from './logfile';

export interface LogSettings extends Pick<Settings, 'log' | 'logfile' | 'logname' | 'logRotation' | 'logEcho'> {
  readonly loglevel: LogLevel;
  readonly format: 'text' | 'json';
  readonly colour: boolean;
}

/** The JSON format prints these fields, in this order. `time` is in ISO 8601. */
type LogEntry = { time: string; name: string; level: LogLevel; message: string };

interface LogSink {
  readonly coloured: boolean;
  write(line: string, entry: LogEntry): void;
}

const STYLES: Record<LogLevel, Style[]> = {
  debug: ['dim'],
  info: ['cyan'],
  warning: ['yellow'],
  error: ['red'],
  critical: ['red', 'bold'],
};
/** winston gives the most severe level the lowest number. */
const LEVELS = Object.fromEntries(LOG_LEVELS.toReversed().map((level, rank) => [level, rank]));
/** The key under which a winston format leaves the finished line. */
const LINE = Symbol.for('message');

/** The supervisor's own log. winston is loaded at the first line to be written, as a quiet run from cron has none. */
export class Logger {
  private loading?: Promise<typeof winston>;
  private current?: { readonly settings: LogSettings; readonly logger: winston.Logger };
  private logfile?: Logfile;
  private unwritten = 0;
  private cannotRotate = false;
  private drained?: () => void;

  constructor(public settings: LogSettings) {
    // Its links are noted now, because the first line may come while a deploy has removed one.
    if (settings.logfile !== undefined) this.logfileNamed(settings.logfile);
  }

  readonly log: Log = (level, message) => {
    const { settings } = this;
    // A line that winston would drop must not be the reason to load it.
    if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(settings.loglevel)) return;
    const sinks = this.sinksFor(settings);
    if (sinks.length === 0) return;
    const entry = { time: new Date().toISOString(), name: settings.logname, level, message };
    this.unwritten += sinks.length;
    (this.loading ??= import('winston').then((module) => module.default)).then(
      (library) => this.loggerFor(library, settings).log(entry),
      () => {
        // We are out of descriptors, or an upgrade has moved the file. Left unhandled, this would be logged, and loop.
        this.loading = undefined;
        for (const sink of sinks) this.deliver(sink, lineWithoutWinston(entry, settings, sink.coloured), entry);
      },
    );
  };

  async flush(): Promise<void> {
    if (this.unwritten > 0) {
      const earlier = this.drained;
      await new Promise<void>((resolve) => (this.drained = () => (earlier?.(), resolve())));
    }
    await flushSyslog();
    await flushConsole();
  }

  /** A reload replaces the settings, and so the winston logger that was built from them. */
  private loggerFor({ createLogger, format, transports }: typeof winston, settings: LogSettings): winston.Logger {
    if (this.current?.settings === settings) return this.current.logger;
    const formatFor = (coloured: boolean): winston.Logform.Format =>
      settings.format === 'json'
        ? format.json({ deterministic: false })
        : format.printf((entry) => textLine(entry as LogEntry, coloured));
    // We do the writing: winston's File transport drops lines in a burst, and it has none for the local syslog.
    const transportTo = (sink: LogSink): winston.transport => {
      const write = (entry: LogEntry & { [LINE]: string }, _encoding: string, done: () => void): void => {
        this.deliver(sink, entry[LINE], entry);
        done();
      };
      const stream = new Writable({ objectMode: true, write });
      return new transports.Stream({ stream, format: sink.coloured ? formatFor(true) : undefined });
    };
    const logger = createLogger({
      levels: LEVELS,
      level: settings.loglevel,
      format: formatFor(false),
      transports: this.sinksFor(settings).map(transportTo),
    });
    this.current = { settings, logger };
    return logger;
  }

  private sinksFor(settings: LogSettings): LogSink[] {
    const { log, logEcho, colour: coloured } = settings;
    const sinks: LogSink[] = [];
    if (log === 'stdout' || logEcho) sinks.push({ coloured, write: (line) => writeToConsole('stdout', line) });
    if (log === 'file' || log === 'syslog')
      sinks.push({ coloured: false, write: (line, entry) => this.writeToTarget(line, entry, settings) });
    return sinks;
  }

  private deliver(sink: LogSink, line: string, entry: LogEntry): void {
    sink.write(`${line}\n`, entry);
    if (--this.unwritten === 0) this.drained?.();
  }

  /** A line that cannot reach the file or syslog goes to stderr, so that it is not lost. */
  private writeToTarget(line: string, entry: LogEntry, settings: LogSettings): void {
    const { log, logfile = '', logRotation } = settings;
    const { name, level, message } = entry;
    const writeToStderr = (reason: string): void => {
      const unlogged = { ...entry, message: `${message} (not logged: ${reason})` };
      writeToConsole('stderr', `${lineWithoutWinston(unlogged, settings, false)}\n`);
    };
    if (log === 'syslog') return sendSyslog({ tag: name, level, message: escapeControls(message) }, writeToStderr);
    const writer = consoleFor(logfile);
    // The echo has put the line there already.
    if (writer) return writer === consoles.stdout && settings.logEcho ? undefined : writer.writeOwn(Buffer.from(line));
    const target = this.logfileNamed(logfile);
    let file: string;
    try {
      file = target.append(line);
    } catch (error) {
      return writeToStderr(messageOf(error));
    }
    try {
      if (logRotation) target.rotateIfFull(file, logRotation);
    } catch (error) {
      if (!this.cannotRotate) this.log('warning', `cannot rotate ${logfile}: ${messageOf(error)}`);
      this.cannotRotate = true;
    }
  }

  private logfileNamed(name: string): Logfile {
    return this.logfile?.name === name ? this.logfile : (this.logfile = new Logfile(name));
  }
}

function textLine({ time, name, level, message }: LogEntry, coloured: boolean): string {
  const label = coloured ? STYLES[level].reduce<string>((text, style) => colour(text, style), level) : level;
  return `${localTime(Date.parse(time))} ${escapeControls(name)} ${label}: ${escapeControls(message)}`;
}

function lineWithoutWinston(entry: LogEntry, { format }: LogSettings, coloured: boolean): string {
  return format === 'json' ? JSON.stringify(entry) : textLine(entry, coloured);
}
