import type { Capture } from '../../model/capture';
import type { LogLevel, Settings } from '../../model/config';
import { eventDescriber } from '../../model/event-text';
import { detachedIn, originOf, type TreeEvent } from '../../model/events';
import type { Log } from '../../model/log';
import { passwordRedactor } from '../../redact/passwords';

export const LAST_LINES = 10;
const MAX_LINE_CHARS = 500;

/** Adds a service's last lines of output to the event of its end, before a restart writes more. */
export function withOutput(event: TreeEvent, capture: Capture, settings: Settings): TreeEvent {
  const isEnd = ['died', 'exited', 'failed', 'not_replaced'].includes(event.type);
  const output = event.output ?? (isEnd && event.pid !== undefined ? capture.lastLines(event.path, LAST_LINES) : []);
  if (output.length === 0) return { ...event, output: undefined };
  // Redact now, as the journal outlives the settings that name the passwords, and before the cut can split one.
  return { ...event, output: output.map(passwordRedactor(settings)).map((line) => line.slice(0, MAX_LINE_CHARS)) };
}

export function eventLogger(log: Log): (event: TreeEvent) => void {
  const describe = eventDescriber();
  return (event) => log(levelOf(event), describe(event));
}

/** cron mails what is logged from `warning` up, so those levels are only for what went wrong. */
function levelOf({ type, cause }: TreeEvent): LogLevel {
  if (['failed', 'gave_up', 'not_replaced', 'hook_failed'].includes(type)) return 'error';
  if (type === 'skipped') return 'warning';
  if (cause.kind === 'exit' && cause.recycled) return 'info';
  const origin = originOf(cause);
  if (type === 'died' || (type === 'starting' && origin.kind === 'files' && origin.loop)) return 'warning';
  if (type === 'adjusted') return cause.kind === 'strategy' && cause.budget ? 'warning' : 'info';
  return type === 'exited' && (cause.kind === 'unhealthy' || detachedIn(cause)) ? 'warning' : 'info';
}
