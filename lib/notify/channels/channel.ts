import type { QueuedMessage } from '../format';

export const CHANNELS = ['smtp', 'webhook', 'command'] as const;
export type ChannelName = (typeof CHANNELS)[number];

export interface Receipt {
  /** `partly`: some recipients were refused for good. */
  readonly outcome: 'sent' | 'partly' | 'failed';
  /** What the other side said, or what went wrong. */
  readonly answer: string;
  /** Where some recipients have it by now, those that are to be tried again. */
  readonly stillTo?: readonly string[];
}

/** One try. On `signal` it lets go of its socket or process at once. */
export type Send = (letter: Pick<QueuedMessage, 'message' | 'to'>, signal: AbortSignal) => Promise<Receipt>;

/** Of an answer, as it is read. More than is shown, so that no password is cut in two before it is hidden. */
export const MOST_READ = 16 * 1024;
