import { existsSync, statSync, truncateSync } from 'node:fs';
import type { Stream } from '../../../model/output-spec';
import type { ServiceSpec } from '../../../model/spec';
import { ownLogOf, pickFromLog } from '../../../query/logs';
import type { Redact } from '../../../redact/passwords';
import { redactorFor } from '../../../redact/redactor';
import type { Runtime } from '../../../runtime/runtime';
import { fault } from '../../xml';
import { type ProcessLookup, resultFor } from '../lookup';
import { aliasOf, INTEGER, type Method, method, type Methods, readingMethod, TEXT } from '../method';
import { readRedacted } from './redact';

/** A reply is built in the daemon's memory, so it must be bounded. */
const MAX_READ_BYTES = 16 * 1024 * 1024;
const RANGE = 'A length of 0 reads to the end, and a negative offset counts from the end.';

export function mainLogMethods(runtime: Runtime, mainLog: () => string | undefined): Methods {
  const file = (): string => mainLog() ?? noFile();
  const readLog = readingMethod(
    `Reads the supervisor's own log. ${RANGE}`,
    'string',
    [INTEGER, INTEGER],
    (offset, length) => readRange(file(), offset, length, redactorFor(runtime.config).message),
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
    readingMethod(
      `Reads a process's ${stream} log. ${RANGE}`,
      'string',
      [TEXT, INTEGER, INTEGER],
      (name, offset, length) => readRange(logOf(runtime, lookup.process(name).service, stream), offset, length),
    );
  const tailer = (stream: Stream): Method =>
    readingMethod(
      `Gives the end of a process's ${stream} log if it has grown past the offset, then the next offset, then whether more was new than the length allowed.`,
      'array',
      [TEXT, INTEGER, INTEGER],
      (name, offset, length) => {
        const file = ownLogOf(lookup.process(name).service, stream, runtime.paths.logs);
        return file === undefined ? ['', 0, false] : tailRange(file, offset, length);
      },
    );
  const clear = (service: ServiceSpec): true => {
    if (service.kind !== 'command') return true;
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

/** A length of 0 reads to the end. A negative offset counts from the end, and takes no length. */
function readRange(file: string, offset: number, length: number, redact?: Redact): string {
  if (length < 0 || (offset < 0 && length !== 0)) throw fault('BAD_ARGUMENTS');
  return pickFromLog(file, (size, read) => {
    const start = offset < 0 ? Math.max(0, size + offset) : Math.min(offset, size);
    const count = Math.min(length || Infinity, size - start);
    if (count > MAX_READ_BYTES) throw fault('FAILED', 'one call reads 16 MiB at most; give an offset and a length');
    return (redact ? readRedacted(read, start, count, redact) : read(start, count)).toString();
  });
}

/**
 * Returns the text, the offset for the next call, and whether any was skipped. As in supervisord, whenever anything is
 * new the text is the last `length` bytes, even if those begin before `offset`.
 */
function tailRange(file: string, offset: number, length: number): [string, number, boolean] {
  const wanted = Math.min(length, MAX_READ_BYTES);
  return pickFromLog(file, (size, read) => {
    const overflow = size > offset + wanted;
    const count = overflow || offset < size ? Math.max(0, Math.min(wanted, size)) : 0;
    return [read(size - count, count).toString(), size, overflow];
  });
}
