import { eventDescriber } from '../../model/event-text';
import { originOf, type TreeEvent } from '../../model/events';
import type { Log } from '../../model/log';
import type { Capture } from '../../model/capture';
import type { LogLevel, Settings } from '../../model/config';
import { passwordRedactor } from '../../redact/passwords';

export const LAST_LINES = 10;
const LONGEST_LINE = 500;

/** Adds a service's last words to the event of its end, before a restart can bury them. */
export function withOutput(event: TreeEvent, capture: Capture, settings: Settings): TreeEvent {
  const isEnd = event.type === 'died' || event.type === 'exited' || event.type === 'failed';
  const output = event.output ?? (isEnd && event.pid !== undefined ? capture.lastLines(event.path, LAST_LINES) : []);
  if (output.length === 0) return { ...event, output: undefined };
  // Here, since the journal outlives the settings that say what a password is, and a cut may go through one.
  return { ...event, output: output.map(passwordRedactor(settings)).map((line) => line.slice(0, LONGEST_LINE)) };
}

export function eventLogger(log: Log): (event: TreeEvent) => void {
  const narrate = eventDescriber();
  return (event) => log(levelOf(event), narrate(event));
}

/** From `warning` up, cron sends mail. So those are for what went wrong, and nothing else. */
function levelOf({ type, cause }: TreeEvent): LogLevel {
  if (type === 'failed' || type === 'gave_up') return 'error';
  const origin = originOf(cause);
  if (type === 'died' || (type === 'starting' && origin.kind === 'files' && origin.loop)) return 'warning';
  if (type === 'adjusted') return cause.kind === 'strategy' && cause.budget ? 'warning' : 'info';
  return type === 'exited' && cause.kind === 'unhealthy' ? 'warning' : 'info';
}
