// Our own messages that wait for a slow syslog. A service's lines need no queue, because they wait in its pipe.
import { setTimeout as delay } from 'node:timers/promises';
import { nextRetryMs } from './sink';
import { SYSLOG_FAILURES, SYSLOG_TIMEOUT_MS, type SyslogMessage, trySyslog } from './syslog-channel';

interface QueuedMessage extends SyslogMessage {
  readonly time: Date;
  readonly onUnsent: (reason: string) => void;
}

const MAX_QUEUED_CHARACTERS = 2 * 1024 * 1024;

const queue: QueuedMessage[] = [];
let queuedCharacters = 0;
let retry: NodeJS.Timeout | undefined;

/** Never blocks. Calls `onUnsent` if no syslog listens, if it stalls, or if too much is waiting already. */
export function sendSyslog(message: SyslogMessage, onUnsent: (reason: string) => void): void {
  if (queuedCharacters > MAX_QUEUED_CHARACTERS) return onUnsent(SYSLOG_FAILURES.stalled);
  queue.push({ ...message, time: new Date(), onUnsent });
  queuedCharacters += message.message.length;
  sendQueued();
}

/** Sends as much as syslog has room for, and sees to it that the rest is tried again. */
export function sendQueued(waitedMs = 0): void {
  const before = queue.length;
  for (let head = queue[0]; head; head = queue[0]) {
    const result = trySyslog(head, head.time);
    if (result === 'busy') break;
    queue.shift();
    queuedCharacters -= head.message.length;
    if (result !== 'sent') head.onUnsent(SYSLOG_FAILURES[result]);
  }
  if (queue.length === 0 || retry) return;
  const waitMs = nextRetryMs(queue.length < before ? 0 : waitedMs);
  retry = setTimeout(() => {
    retry = undefined;
    sendQueued(waitMs);
  }, waitMs).unref();
}

/** Waits a while for what is queued, and gives up the rest. */
export async function flushSyslog(): Promise<void> {
  const deadline = performance.now() + SYSLOG_TIMEOUT_MS;
  while (queue.length > 0 && performance.now() < deadline) {
    await delay(2);
    sendQueued();
  }
  queuedCharacters = 0;
  for (const { onUnsent } of queue.splice(0)) onUnsent(SYSLOG_FAILURES.stalled);
}
