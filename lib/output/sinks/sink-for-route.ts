import type { Log } from '../../model/log';
import { ownDescriptorOf } from '../own-descriptor';
import { defaultLogFile, type OutputRoute } from '../route';
import { consoleFor, consoles } from './console';
import { type ConsoleOptions, consoleSink, withEcho } from './console-sink';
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

export function sinkFor(route: OutputRoute, files: LogFileRegistry, options: SinkOptions): Sink {
  const sink = mainSinkFor(route, files, options);
  return route.alsoSyslog && route.target.kind !== 'syslog' ? withSyslogCopy(sink, route, options.log) : sink;
}

function mainSinkFor(route: OutputRoute, files: LogFileRegistry, { logDirectory, console }: SinkOptions): Sink {
  const { path, target, rotation } = route;
  switch (target.kind) {
    case 'none':
      return NOWHERE;
    case 'syslog':
      return syslogSink(route);
    case 'console':
      if (!console) return files.sinkFor(defaultLogFile(path, logDirectory), rotation);
      return consoleSink(route, consoles[target.stream], target.raw ? { ...console, format: 'raw' } : console);
    case 'file': {
      if (ownDescriptorOf(target.file) !== undefined) {
        // The keeper has none of the supervisor's descriptors, and that number may be one of its FIFOs.
        if (!console) return files.sinkFor(defaultLogFile(path, logDirectory), rotation);
        const writer = consoleFor(target.file);
        if (writer) return consoleSink(route, writer, { ...console, format: 'raw' });
      }
      const sink = files.sinkFor(target.file, rotation);
      return console?.echo ? withEcho(sink, route, console) : sink;
    }
  }
}
