import * as v from 'valibot';
import { STATES } from '../../model/events';
import { STRATEGIES } from '../../model/spec';
import { message } from '../records';

// What a machine publishes about itself. It is only ever shown to people, and decides nothing.

export const MAX_PROBLEMS = 10;
export const MAX_TREE_BYTES = 32 * 1024;
/** No node takes fewer bytes than this. */
const MIN_NODE_BYTES = 32;

const amount = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const time = v.pipe(
  v.string(),
  v.isoTimestamp(),
  v.check((text) => !Number.isNaN(Date.parse(text))),
);
/** A null is not written, so that more nodes fit. */
const orNull = <Schema extends v.GenericSchema>(schema: Schema): v.NullishSchema<Schema, null> =>
  v.nullish(schema, null);

/** It is small, since a check reads that of every machine. Its counts are of the whole tree. */
export const summaryRecord = v.object({
  published: time,
  /** The daemon has stopped its tree in good order. */
  hasLeft: v.optional(v.boolean()),
  nodes: amount,
  services: amount,
  running: amount,
  restarts: amount,
  critical: amount,
  warnings: amount,
  problems: v.pipe(v.array(v.object({ text: message, critical: v.boolean() })), v.maxLength(MAX_PROBLEMS)),
  /** The entries that another machine places, and that have no placement here. */
  unplaced: v.pipe(v.array(message), v.maxLength(MAX_PROBLEMS)),
});

/** These are fields of `status --json`. Those that hold a service's own words are not among them. */
export const publishedNode = v.object({
  path: message,
  type: v.picklist(['supervisor', 'service', 'watch']),
  state: v.picklist(STATES),
  pid: orNull(amount),
  restarts: amount,
  since: orNull(time),
  held: v.boolean(),
  reason: orNull(message),
  strategy: v.optional(v.picklist(STRATEGIES)),
  budget: v.optional(
    v.object({
      used: amount,
      allowed: v.union([amount, v.literal('unlimited')]),
      window: message,
      per_child: v.optional(v.literal(true)),
    }),
  ),
  next_run: orNull(time),
  last_exit: orNull(v.object({ code: orNull(v.number()), signal: orNull(message), time })),
  schedule: v.optional(message),
  failure: v.nullish(message),
});

export const treeRecord = v.object({
  nodes: v.pipe(v.array(publishedNode), v.maxLength(MAX_TREE_BYTES / MIN_NODE_BYTES)),
});

export type Summary = v.InferOutput<typeof summaryRecord>;
export type PublishedNode = v.InferOutput<typeof publishedNode>;
