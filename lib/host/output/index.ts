import type { Log } from '../../model/log';
import type { Capture } from '../../model/output';
import { PipeCapture } from './capture';
import type { ConsoleOptions } from './console-sink';

export { rotate } from './backups';
export { flushConsole, writeToConsole } from './console';
export { lastLinesOf } from './last-lines';
export { readLogs } from './read-logs';
export { logFileOf } from './route';
export { sendSyslog } from './syslog';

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
