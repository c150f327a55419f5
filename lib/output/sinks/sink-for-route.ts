import type { Log } from '../../model/log';
import { ownDescriptorOf } from '../own-descriptor';
import { defaultLogFile, type OutputRoute } from '../route';
import { withCopy } from './combined-copy';
import { consoleFor, consoles, type ConsoleWriter } from './console';
import { type ConsoleOptions, consoleSink, withEcho } from './console-sink';
import { formattedStream } from './formatted-stream';
import { changesLines } from './line-form';
import type { LogFileRegistry } from './log-file-registry';
import type { Sink } from './sink';
import { syslogSink, withSyslogCopy } from './syslog';

export interface SinkOptions {
  readonly logDirectory: string;
  /** Absent in the keeper, which has no stdout. */
  readonly console?: ConsoleOptions;
  readonly log?: Log;
}

const NOWHERE: Sink = { name: 'nowhere', wantsLines: () => false, write: ({ bytes }) => bytes.length };

export function sinkFor(route: OutputRoute, fifo: string, files: LogFileRegistry, options: SinkOptions): Sink {
  const { path, defaultsOf = path, target, copy } = route;
  const { logDirectory, console, log } = options;
  const toFile = (file: string): Sink => files.sinkFor(file, route, fifo);

  /** Returns nothing for a descriptor of the supervisor's in the keeper, where that number may be one of its FIFOs. */
  const sinkTo = (to: OutputRoute['target']): Sink | undefined => {
    switch (to.kind) {
      case 'none':
        return NOWHERE;
      case 'syslog':
        return syslogSink(route);
      case 'console':
        return console && toConsole(route, consoles[to.stream], to.raw ? { ...console, format: 'raw' } : console);
      case 'file': {
        if (ownDescriptorOf(to.file) !== undefined) {
          if (!console) return undefined;
          const writer = consoleFor(to.file);
          if (writer) return toConsole(route, writer, { ...console, format: 'raw' });
        }
        return console?.echo && to === target ? withEcho(toFile(to.file), route, console) : toFile(to.file);
      }
    }
  };

  const main = sinkTo(target) ?? toFile(defaultLogFile(defaultsOf, logDirectory));
  const second = copy && sinkTo(copy);
  const sink = second ? withCopy(main, second, route, log) : main;
  return route.alsoSyslog && target.kind !== 'syslog' ? withSyslogCopy(sink, route, log) : sink;
}

/** The console's own JSON records have the time already. */
function toConsole(route: OutputRoute, writer: ConsoleWriter, options: ConsoleOptions): Sink {
  const sink = consoleSink(route, writer, options);
  return changesLines(route.rotation) && options.format !== 'json' ? formattedStream(sink, route) : sink;
}
