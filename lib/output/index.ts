import type { Log } from '../model/log';
import type { Capture } from '../model/capture';
import { PipeCapture } from './capture';
import type { ConsoleOptions } from './sinks/console-sink';

export { rotate } from './sinks/rotate';
export { flushConsole, writeToConsole } from './sinks/console';
export { lastLinesOf } from './read/last-lines';
export { readLogs } from './read/read-logs';
export { logFileOf } from './route';
export { sendSyslog } from './sinks/syslog';

export interface CaptureOptions {
  readonly pipeDirectory: string;
  readonly logDirectory: string;
  /** The bundle of keeper-main.ts. */
  readonly keeperScript: string;
  readonly log: Log;
  readonly console: ConsoleOptions;
}

/** For the holder of the store's lock. It takes over every pipe that an earlier owner left. */
export function openCapture(options: CaptureOptions): Promise<Capture> {
  return new Promise((resolve) => resolve(new PipeCapture(options)));
}
