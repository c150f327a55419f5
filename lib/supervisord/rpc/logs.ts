import { existsSync, statSync, truncateSync } from 'node:fs';
import type { Stream } from '../../model/spec';
import { redactorFor } from '../../redact/redactor';
import { ownLogOf } from '../../query/logs';
import type { Runtime } from '../../runtime/runtime';
import type { Process } from '../processes';
import { fault } from '../xml';
import { readRange, tailRange } from './log-ranges';
import { formerly, INTEGER, type Method, method, type Methods, TEXT } from './method';
import { reportOn, type Roster } from './lookup';

const RANGE = 'A length of 0 reads to the end, and a negative offset counts from the end.';

export function mainLogMethods(runtime: Runtime, mainLog: () => string | undefined): Methods {
  const file = (): string => mainLog() ?? noFile();
  const readLog = method(`Reads the supervisor's own log. ${RANGE}`, 'string', [INTEGER, INTEGER], (offset, length) =>
    readRange(file(), offset, length, redactorFor(runtime.config).message),
  );
  return {
    readLog,
    readMainLog: formerly('readLog', readLog),
    clearLog: method("Empties the supervisor's own log.", 'boolean', [], () => {
      if (statSync(file(), { throwIfNoEntry: false })?.isFile()) truncateSync(file());
      return true;
    }),
  };
}

export function processLogMethods(runtime: Runtime, roster: Roster): Methods {
  const reader = (stream: Stream): Method =>
    method(`Reads a process's ${stream} log. ${RANGE}`, 'string', [TEXT, INTEGER, INTEGER], (name, offset, length) =>
      readRange(logOf(runtime, roster.process(name), stream), offset, length),
    );
  const tailer = (stream: Stream): Method =>
    method(
      `Gives the end of a process's ${stream} log if it has grown past the offset, then the next offset, then whether more was new than the length allowed.`,
      'array',
      [TEXT, INTEGER, INTEGER],
      (name, offset, length) => {
        const file = ownLogOf(roster.process(name).service, stream, runtime.paths.logs);
        return file === undefined ? ['', 0, false] : tailRange(file, offset, length);
      },
    );
  const clear = ({ service }: Process): true => {
    if (service.kind === 'script') return true;
    for (const stream of ['stdout', 'stderr'] as const)
      runtime.capture.clear(service.path, stream, service.program.output);
    return true;
  };
  const clearProcessLogs = method("Empties a process's logs, and leaves their backups.", 'boolean', [TEXT], (name) =>
    clear(roster.process(name)),
  );
  return {
    clearProcessLogs,
    clearProcessLog: formerly('clearProcessLogs', clearProcessLogs),
    clearAllProcessLogs: method("Empties every process's logs, and gives a report on each.", 'array', [], () =>
      Promise.all(roster.all.map((process) => reportOn(process, clear))),
    ),
    readProcessStdoutLog: reader('stdout'),
    readProcessStderrLog: reader('stderr'),
    readProcessLog: formerly('readProcessStdoutLog', reader('stdout')),
    tailProcessStdoutLog: tailer('stdout'),
    tailProcessStderrLog: tailer('stderr'),
    tailProcessLog: formerly('tailProcessStdoutLog', tailer('stdout')),
  };
}

/** Throws NO_FILE. A log whose place we chose counts as there from the first. */
export function logOf(runtime: Runtime, { service }: Process, stream: Stream): string {
  const file = ownLogOf(service, stream, runtime.paths.logs) ?? noFile();
  const isOurChoice = service.kind === 'command' && service.program.output[stream] === 'default';
  return isOurChoice || existsSync(file) ? file : noFile(redactorFor(runtime.config).message(file));
}

function noFile(file?: string): never {
  throw fault('NO_FILE', file);
}
