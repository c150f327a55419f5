import type { Clock } from '../../model/host';
import type { NotifySpec } from '../../model/notify-spec';
import type { Redact } from '../../redact/passwords';
import { formatDuration } from '../../util/format';
import { type ChannelName, messagesOf, type Send, type SendResult } from './channel';

export const SEND_TIMEOUT_MS = 30_000;
const MAX_ANSWER_CHARS = 300;

export type Channels = Partial<Record<ChannelName, Send>>;

/** The configured channels. Each attempt has a timeout, never throws, and has passwords redacted from its answer. */
export function channelsOf(settings: NotifySpec, redact: Redact, clock: Clock): Channels {
  const { smtp, webhook, command, ca } = settings;
  const guarded = (load: () => Promise<Send>): Send => {
    return async (queued, stopping) => {
      const result = await withTimeout(async (signal) => (await load())(queued, signal), stopping, clock);
      return { ...result, answer: redact(result.answer).replace(/\s+/g, ' ').trim().slice(0, MAX_ANSWER_CHARS) };
    };
  };
  return {
    ...(smtp && { smtp: guarded(async () => (await import('./mail')).byMail(smtp, settings)) }),
    ...(webhook && { webhook: guarded(async () => (await import('./webhook')).byWebhook(webhook, ca)) }),
    ...(command && { command: guarded(async () => (await import('./command')).byCommand(command)) }),
  };
}

function withTimeout(
  work: (signal: AbortSignal) => Promise<SendResult>,
  stopping: AbortSignal,
  clock: Clock,
): Promise<SendResult> {
  const finished = new AbortController();
  return new Promise((resolve) => {
    const end = (result: SendResult): void => {
      resolve(result);
      timer.unsubscribe();
      stopping.removeEventListener('abort', onStop);
      finished.abort();
    };
    const fail = (answer: string): void => end({ outcome: 'failed', answer });
    const onStop = (): void => fail('there was no answer by the time that we left');
    const timer = clock.schedule(() => fail(`no answer in ${formatDuration(SEND_TIMEOUT_MS)}`), SEND_TIMEOUT_MS);
    stopping.addEventListener('abort', onStop);
    work(finished.signal).then(end, (error: unknown) => fail(messagesOf(error)));
  });
}
