// The formats of the files in a stash. A released format only ever gains optional fields.
import * as v from 'valibot';
import { TRIGGERS } from '../model/notify-spec';
import type { NotifyMessage } from './message';
import type { ThrottleState } from './throttle';

export const STASH_VERSION = 1;

/** A message on its way through one channel. */
export interface QueuedMessage {
  readonly message: NotifyMessage;
  /** Defaults to the recipients in the settings. */
  readonly to?: readonly string[];
  readonly failures: number;
  /** Epoch milliseconds. */
  readonly failedAt?: number;
}

const version = v.literal(STASH_VERSION);
const lines = v.array(v.string());
const time = v.pipe(v.number(), v.minValue(0), v.maxValue(Date.UTC(9999, 0)));
const isoTime = v.pipe(v.string(), v.isoTimestamp());
const about = {
  occasion: v.picklist(TRIGGERS),
  path: v.string(),
  summary: v.string(),
  count: v.number(),
  output: lines,
};

export const queuedMessageSchema: v.GenericSchema<unknown, QueuedMessage> = v.object({
  version,
  message: v.object({
    version: v.literal(1),
    id: v.pipe(v.string(), v.regex(/^[\w-]+$/)),
    kind: v.picklist(['now', 'daily']),
    host: v.string(),
    time: isoTime,
    subject: v.string(),
    text: v.string(),
    items: v.array(v.object({ ...about, first: isoTime, last: isoTime, story: lines })),
  }),
  to: v.optional(lines),
  failures: v.number(),
  failedAt: v.optional(time),
});

export const throttleSchema: v.GenericSchema<unknown, ThrottleState> = v.object({
  version,
  topics: v.array(
    v.object({
      ...about,
      headline: v.string(),
      first: time,
      last: time,
      when: v.picklist(['now', 'daily']),
      to: v.optional(lines),
      told: v.optional(v.object({ times: v.number(), at: time })),
    }),
  ),
  rounds: v.array(time),
});
