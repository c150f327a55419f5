import { existsSync, statSync, truncateSync } from 'node:fs';
import type { ServiceSpec, Stream } from '../../../model/spec';
import { ownLogOf } from '../../../query/logs';
import { redactorFor } from '../../../redact/redactor';
import type { Runtime } from '../../../runtime/runtime';
import { fault } from '../../xml';
import { resultFor, type ProcessLookup } from '../lookup';
import { aliasOf, INTEGER, type Method, method, type Methods, TEXT } from '../method';
import { readRange, tailRange } from './ranges';

const RANGE = 'A length of 0 reads to the end, and a negative offset counts from the end.';

export function mainLogMethods(runtime: Runtime, mainLog: () => string | undefined): Methods {
  const file = (): string => mainLog() ?? noFile();
  const readLog = method(`Reads the supervisor's own log. ${RANGE}`, 'string', [INTEGER, INTEGER], (offset, length) =>
    readRange(file(), offset, length, redactorFor(runtime.config).message),
  );
  return {
    readLog,
    readMainLog: aliasOf('readLog', readLog),
    clearLog: method("Empties the supervisor's own log.", 'boolean', [], () => {
      if (statSync(file(), { throwIfNoEntry: false })?.isFile()) truncateSync(file());
      return true;
    }),
  };
}

export function processLogMethods(runtime: Runtime, lookup: ProcessLookup): Methods {
  const reader = (stream: Stream): Method =>
    method(`Reads a process's ${stream} log. ${RANGE}`, 'string', [TEXT, INTEGER, INTEGER], (name, offset, length) =>
      readRange(logOf(runtime, lookup.process(name).service, stream), offset, length),
    );
  const tailer = (stream: Stream): Method =>
    method(
      `Gives the end of a process's ${stream} log if it has grown past the offset, then the next offset, then whether more was new than the length allowed.`,
      'array',
      [TEXT, INTEGER, INTEGER],
      (name, offset, length) => {
        const file = ownLogOf(lookup.process(name).service, stream, runtime.paths.logs);
        return file === undefined ? ['', 0, false] : tailRange(file, offset, length);
      },
    );
  const clear = (service: ServiceSpec): true => {
    if (service.kind === 'script') return true;
    for (const stream of ['stdout', 'stderr'] as const)
      runtime.capture.clear(service.path, stream, service.program.output);
    return true;
  };
  const clearProcessLogs = method("Empties a process's logs, and leaves their backups.", 'boolean', [TEXT], (name) =>
    clear(lookup.process(name).service),
  );
  return {
    clearProcessLogs,
    clearProcessLog: aliasOf('clearProcessLogs', clearProcessLogs),
    clearAllProcessLogs: method("Empties every process's logs, and gives a report on each.", 'array', [], () =>
      Promise.all(lookup.all.map((process) => resultFor(process, clear))),
    ),
    readProcessStdoutLog: reader('stdout'),
    readProcessStderrLog: reader('stderr'),
    readProcessLog: aliasOf('readProcessStdoutLog', reader('stdout')),
    tailProcessStdoutLog: tailer('stdout'),
    tailProcessStderrLog: tailer('stderr'),
    tailProcessLog: aliasOf('tailProcessStdoutLog', tailer('stdout')),
  };
}

/** Throws NO_FILE if the log is missing. A log at the default path counts as empty until it is created. */
export function logOf(runtime: Runtime, service: ServiceSpec, stream: Stream): string {
  const file = ownLogOf(service, stream, runtime.paths.logs) ?? noFile();
  const isDefault = service.kind === 'command' && service.program.output[stream] === 'default';
  return isDefault || existsSync(file) ? file : noFile(redactorFor(runtime.config).message(file));
}

function noFile(file?: string): never {
  throw fault('NO_FILE', file);
}
