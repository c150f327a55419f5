import { messageOf } from '../../util/errors';
import type { QueuedMessage } from '../format';

export const CHANNELS = ['smtp', 'webhook', 'command'] as const;
export type ChannelName = (typeof CHANNELS)[number];

export interface SendResult {
  /** `partly` means that some recipients were refused for good. */
  readonly outcome: 'sent' | 'partly' | 'failed';
  /** What the other side said, or what went wrong. */
  readonly answer: string;
  /** The recipients to try again, when others already have the message. */
  readonly stillTo?: readonly string[];
}

/** Makes one attempt. When `signal` aborts, it closes its socket or kills its process at once. */
export type Send = (queued: Pick<QueuedMessage, 'message' | 'to'>, signal: AbortSignal) => Promise<SendResult>;

/** More of an answer is read than is shown, so that no password is cut in two before it is redacted. */
export const MAX_READ_CHARS = 16 * 1024;

/** A host with several addresses fails with an error for each, and no message of its own. */
export function messagesOf(error: unknown): string {
  const { errors } = Object(error) as { errors?: unknown };
  return Array.isArray(errors) ? errors.map(messageOf).join(', ') : messageOf(error);
}
