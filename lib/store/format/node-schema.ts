import * as v from 'valibot';
import { type Cause, CHANGE_COMMANDS } from '../../model/events';
import { START_PROBLEMS } from '../../model/host';
import { STANDINGS } from '../../model/placement';
import { STRATEGIES } from '../../model/spec';
import { STEP_RESULTS } from '../../model/watch';

// The stored form of a node's state, and the parts that every format shares.

export const text = v.string();
export const number = v.number();
export const flag = v.optional(v.boolean());
export const words = v.array(text);
export const strategy = v.picklist(STRATEGIES);
export const window = v.union([v.object({ cycles: number }), v.object({ period: number })]);
const budget = v.object({ used: number, allowed: v.union([number, v.literal('unlimited')]), window });

export const causeSchema: v.GenericSchema<Cause> = v.lazy(() => anyCause);
const change = v.picklist(['added', 'removed', 'changed']);
/** Epoch milliseconds. Any other number is damage, and could not be printed as a date. */
const moment = v.pipe(number, v.minValue(0), v.maxValue(Date.UTC(9999, 0)));
const about = { path: text };
const detached = v.optional(v.literal(true));
const anyCause = v.variant('kind', [
  v.object({ kind: v.literal('startup') }),
  v.object({ kind: v.literal('operator'), action: text, path: v.optional(text), failed: v.optional(text) }),
  v.object({ kind: v.literal('config'), ...about, change, by: v.optional(v.picklist(CHANGE_COMMANDS)) }),
  v.object({
    kind: v.literal('exit'),
    ...about,
    code: v.optional(number),
    signal: v.optional(text),
    error: v.optional(text),
    detached,
    recycled: v.optional(v.literal(true)),
  }),
  v.object({
    kind: v.literal('found'),
    ...about,
    state: v.picklist(['running', 'stopped', 'dirty']),
    reason: v.optional(text),
  }),
  v.object({
    kind: v.literal('start_failed'),
    ...about,
    reason: text,
    code: v.optional(number),
    signal: v.optional(text),
    problem: v.optional(v.picklist(START_PROBLEMS)),
    detached,
  }),
  v.object({ kind: v.picklist(['stop_failed', 'hook_failed', 'unhealthy', 'takeover']), ...about, reason: text }),
  v.object({ kind: v.literal('placement'), ...about, reason: text, standing: v.optional(v.picklist(STANDINGS)) }),
  v.object({ kind: v.literal('strategy'), ...about, strategy, budget: v.optional(budget), fault: causeSchema }),
  v.object({ kind: v.literal('gave_up'), ...about, budget, fault: causeSchema }),
  v.object({ kind: v.literal('isolated'), ...about, child: text, budget, fault: causeSchema }),
  v.object({ kind: v.literal('ended'), ...about, fault: causeSchema, clean: flag, isLocal: flag }),
  v.object({ kind: v.literal('step_failed'), ...about, fault: causeSchema }),
  v.object({
    kind: v.literal('files'),
    ...about,
    file: v.optional(text),
    change,
    others: v.optional(number),
    loop: v.optional(number),
  }),
  v.object({ kind: v.literal('due'), ...about, due: moment, restart: v.optional(v.literal(true)) }),
  v.object({ kind: v.literal('skipped'), ...about, due: moment, reason: text }),
  v.object({ kind: v.literal('within_budget'), ...about }),
]);

const fileSnapshot = v.object({
  scope: text,
  digest: text,
  newest: number,
  file: v.optional(text),
  echoes: v.optional(number),
});
const ended = v.optional(number);
const progress = v.object({
  cause: causeSchema,
  at: v.optional(text),
  results: v.array(
    v.object({ name: text, result: v.picklist(STEP_RESULTS), code: v.optional(number), began: number, ended }),
  ),
  failure: v.optional(causeSchema),
  ended,
  serving: words,
});

export const processId = v.object({ pid: v.pipe(number, v.integer(), v.minValue(1)), start: text, boot: text });

const adjustments = { adjustedAgo: v.optional(v.array(number)), adjustedAt: v.optional(v.array(number)) };

export const history = {
  since: v.optional(number),
  restarts: number,
  ...adjustments,
  childWindows: v.optional(v.array(v.object({ name: text, ...adjustments, isIsolated: flag }))),
  waits: v.optional(v.array(v.tuple([text, text]))),
  fingerprint: v.optional(text),
  failedStarts: v.optional(number),
  crashes: v.optional(v.object({ count: number, since: number })),
  lastExit: v.optional(
    v.object({ code: v.optional(number), signal: v.optional(text), time: number, process: v.optional(processId) }),
  ),
  failure: v.optional(causeSchema),
  bookmark: v.optional(v.object({ of: v.optional(text), after: moment, last: v.optional(moment) })),
  notReplaced: v.optional(v.object({ fingerprint: text, reason: text })),
  files: v.optional(fileSnapshot),
  progress: v.optional(progress),
};

const intent = v.variant('want', [
  v.object({
    want: v.literal('stop'),
    by: v.picklist(['supervisor', 'operator', 'reload', 'isolation', 'placement']),
    cause: causeSchema,
  }),
  v.object({
    want: v.picklist(['restart', 'start', 'run']),
    by: v.picklist(['config', 'operator', 'rollout', 'rollout_job', 'timetable']),
    cause: causeSchema,
  }),
]);

export const nodeSchema = v.variant('state', [
  v.object({ ...history, intent, state: v.literal('stopped'), cause: v.optional(causeSchema) }),
  v.object({
    ...history,
    intent,
    state: v.picklist(['starting', 'running', 'stopping', 'backoff', 'exited', 'failed', 'dirty']),
    cause: causeSchema,
    process: v.optional(processId),
    launching: v.optional(v.literal(true)),
    readiness: v.optional(text),
    reloading: v.optional(causeSchema),
  }),
]);

/** valibot's record schema would drop a root that happens to be named `constructor`. */
export function nodesSchema<Node>(schema: v.GenericSchema): v.GenericSchema<Readonly<Record<string, Node>>> {
  return v.custom(
    (nodes) => typeof nodes === 'object' && nodes !== null && Object.values(nodes).every((node) => v.is(schema, node)),
  );
}
