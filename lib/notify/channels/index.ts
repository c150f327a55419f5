import { messageOf } from '../../util/errors';
import type { Clock } from '../../model/host';
import type { NotifySpec } from '../../model/notify-spec';
import { formatDuration } from '../../util/format';
import type { Redact } from '../../redact/passwords';
import type { ChannelName, Receipt, Send } from './channel';

export const LONGEST_TRY = 30_000;
const LONGEST_ANSWER = 300;

export type Channels = Partial<Record<ChannelName, Send>>;

/** Those that the settings have. Their tries are bounded, never throw, and answer with no password. */
export function channelsOf(settings: NotifySpec, hide: Redact, clock: Clock): Channels {
  const { smtp, webhook, command, ca } = settings;
  const tamed = (load: () => Promise<Send>): Send => {
    return async (letter, leaving) => {
      const receipt = await bounded(async (signal) => (await load())(letter, signal), leaving, clock);
      return { ...receipt, answer: hide(receipt.answer).replace(/\s+/g, ' ').trim().slice(0, LONGEST_ANSWER) };
    };
  };
  return {
    ...(smtp && { smtp: tamed(async () => (await import('./mail')).byMail(smtp, settings)) }),
    ...(webhook && { webhook: tamed(async () => (await import('./webhook')).byWebhook(webhook, ca)) }),
    ...(command && { command: tamed(async () => (await import('./command')).byCommand(command)) }),
  };
}

function bounded(
  work: (signal: AbortSignal) => Promise<Receipt>,
  leaving: AbortSignal,
  clock: Clock,
): Promise<Receipt> {
  const over = new AbortController();
  return new Promise((resolve) => {
    const end = (receipt: Receipt): void => {
      resolve(receipt);
      timer.unsubscribe();
      leaving.removeEventListener('abort', leave);
      over.abort();
    };
    const fail = (answer: string): void => end({ outcome: 'failed', answer });
    const leave = (): void => fail('there was no answer by the time that we left');
    const timer = clock.schedule(() => fail(`no answer in ${formatDuration(LONGEST_TRY)}`), LONGEST_TRY);
    leaving.addEventListener('abort', leave);
    work(over.signal).then(end, (error: unknown) => fail(reasonOf(error)));
  });
}

/** A host with several addresses fails with an error for each, and no message of its own. */
function reasonOf(error: unknown): string {
  const { errors } = Object(error) as { errors?: unknown };
  return Array.isArray(errors) ? errors.map(messageOf).join(', ') : messageOf(error);
}
