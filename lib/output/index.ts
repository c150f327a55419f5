import type { Capture } from '../model/capture';
import { type CaptureOptions, PipeCapture } from './capture';

export type { CaptureOptions };
export { rotate } from './sinks/rotate';
export { LinkedName } from './linked-name';
export { consoleFor, consoles, flushConsole, writeToConsole } from './sinks/console';
export { lastLinesOf } from './read/last-lines';
export { type LogLine, type LogQuery, type LogSource, textOf } from './read/log-query';
export { readLogBatches, readLogs } from './read/read-logs';
export { logFileOf } from './route';
export { flushSyslog, sendSyslog } from './sinks/syslog-queue';

/** Takes over every pipe that an earlier owner left. The caller must hold the store's lock. */
export function openCapture(options: CaptureOptions): Promise<Capture> {
  return new Promise((resolve) => resolve(new PipeCapture(options)));
}
