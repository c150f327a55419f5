import * as v from 'valibot';
import type { LaunchContext } from '../model/config';
import { type Cause, STATES } from '../model/events';
import { START_PROBLEMS } from '../model/host';
import type { NodeState } from '../model/node-state';
import type { CommandSpec, Expected, OutputSpec, Scripts, StopSpec, Strategy, Window } from '../model/spec';
import { STRATEGIES } from '../model/spec';
import { STEP_RESULTS, type Step } from '../model/watch';

// The store as it is on disk. Every later release must open it: add optional fields, or raise the version and migrate.

export const STORE_VERSION = 1;

export interface Stored {
  readonly version: typeof STORE_VERSION;
  readonly boot: string;
  /** When pid 1 started. It tells a restarted container, whose boot id stays the same. */
  readonly init?: string;
  readonly config?: string;
  readonly circumstances?: LaunchContext & { readonly file: string };
  /** Where default logs go, unless beside the store. Environment values in it are placeholders, as in `tree`. */
  readonly logdir?: string;
  /** A full stop has begun, so whoever comes next starts afresh. */
  readonly stopped: boolean;
  readonly tree: StoredTree;
  /** The variables whose values became placeholders, and a digest that tells whether those values have changed. */
  readonly blanked: { readonly names: readonly string[]; readonly digest: string };
  readonly nodes: Readonly<Record<string, NodeState>>;
}

/** Enough of the config to show and stop a tree after the file has changed or broken. */
export type StoredTree = {
  readonly name: string;
  readonly dependsOn: readonly string[];
  readonly priority?: number;
} & (
  | {
      readonly kind: 'supervisor';
      readonly strategy: Strategy;
      readonly window: Window;
      /** Null when unlimited. */
      readonly adjustments: number | null;
      readonly steps?: readonly Step[];
      readonly children: readonly StoredTree[];
    }
  | { readonly kind: 'script'; readonly expected: Expected; readonly scripts: Scripts }
  | ({ readonly kind: 'command'; readonly stop: StopSpec } & Pick<OutputSpec, 'stdout' | 'stderr'> &
      Pick<CommandSpec, 'expected' | 'autostart' | 'restartPolicy' | 'exitCodes' | 'mayFinish'>)
);

const text = v.string();
const number = v.number();
const flag = v.optional(v.boolean());
const words = v.array(text);
const strategy = v.picklist(STRATEGIES);
const expected = v.picklist(['running', 'stopped']);
const window = v.union([v.object({ cycles: number }), v.object({ period: number })]);
const budget = v.object({ used: number, allowed: v.union([number, v.literal('unlimited')]), window });

export const causeSchema: v.GenericSchema<Cause> = v.lazy(() => anyCause);
const change = v.picklist(['added', 'removed', 'changed']);
const about = { path: text };
const anyCause = v.variant('kind', [
  v.object({ kind: v.literal('startup') }),
  v.object({ kind: v.literal('operator'), action: text, path: v.optional(text) }),
  v.object({ kind: v.literal('config'), ...about, change }),
  v.object({
    kind: v.literal('exit'),
    ...about,
    code: v.optional(number),
    signal: v.optional(text),
    error: v.optional(text),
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
    problem: v.optional(v.picklist(START_PROBLEMS)),
  }),
  v.object({ kind: v.picklist(['stop_failed', 'unhealthy', 'takeover']), ...about, reason: text }),
  v.object({ kind: v.literal('strategy'), ...about, strategy, budget: v.optional(budget), fault: causeSchema }),
  v.object({ kind: v.literal('gave_up'), ...about, budget, fault: causeSchema }),
  v.object({ kind: v.picklist(['ended', 'step_failed']), ...about, fault: causeSchema }),
  v.object({
    kind: v.literal('files'),
    ...about,
    file: v.optional(text),
    change,
    others: v.optional(number),
    loop: v.optional(number),
  }),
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

const nodeState: v.GenericSchema<NodeState> = v.object({
  state: v.picklist(STATES),
  since: v.optional(number),
  cause: v.optional(causeSchema),
  restarts: number,
  wanted: v.boolean(),
  held: flag,
  fault: v.optional(causeSchema),
  adjustedAgo: v.optional(v.array(number)),
  adjustedAt: v.optional(v.array(number)),
  waits: v.optional(v.array(v.tuple([text, text]))),
  fingerprint: v.optional(text),
  process: v.optional(v.object({ pid: v.pipe(number, v.integer(), v.minValue(1)), start: text, boot: text })),
  failedStarts: v.optional(number),
  summoned: flag,
  onTrial: flag,
  files: v.optional(fileSnapshot),
  changed: v.optional(causeSchema),
  progress: v.optional(progress),
});

const storedTree: v.GenericSchema<StoredTree> = v.lazy(() => anyStoredTree);
const common = { name: text, dependsOn: words, priority: v.optional(number) };
const file = v.object({ file: text });
const anyStoredTree = v.variant('kind', [
  v.object({
    ...common,
    kind: v.literal('supervisor'),
    strategy,
    window,
    adjustments: v.nullable(number),
    steps: v.optional(
      v.array(v.object({ name: text, daemon: v.boolean(), onSuccess: v.optional(text), onError: v.optional(text) })),
    ),
    children: v.array(storedTree),
  }),
  v.object({
    ...common,
    kind: v.literal('script'),
    expected,
    scripts: v.object({
      start: words,
      stop: v.optional(words),
      status: v.optional(words),
      restart: v.optional(words),
      pattern: v.optional(v.object({ source: text, flags: text })),
      searchPath: v.optional(text),
      directory: text,
      timeout: number,
    }),
  }),
  v.object({
    ...common,
    kind: v.literal('command'),
    expected,
    autostart: v.boolean(),
    restartPolicy: v.picklist(['permanent', 'transient', 'temporary']),
    exitCodes: v.array(number),
    mayFinish: v.optional(v.literal(true)),
    stop: v.object({
      signals: words,
      timeout: number,
      scope: v.picklist(['group', 'leader']),
      leftovers: v.picklist(['kill', 'keep']),
      request: v.optional(v.object({ method: text, url: text })),
    }),
    stdout: v.union([file, v.picklist(['default', 'inherit', 'syslog', 'none'])]),
    stderr: v.union([file, v.picklist(['stdout', 'default', 'inherit', 'syslog', 'none'])]),
  }),
]);

const stored = v.object({
  version: v.literal(STORE_VERSION),
  boot: text,
  init: v.optional(text),
  config: v.optional(text),
  circumstances: v.optional(v.object({ file: text, cwd: text, daemon: flag, overrides: v.optional(words) })),
  logdir: v.optional(text),
  stopped: v.boolean(),
  tree: storedTree,
  blanked: v.object({ names: words, digest: text }),
  // valibot's record schema would drop a root that happens to be named `constructor`.
  nodes: v.custom<Stored['nodes']>(
    (nodes) =>
      typeof nodes === 'object' && nodes !== null && Object.values(nodes).every((node) => v.is(nodeState, node)),
  ),
});

export function isStored(data: unknown): data is Stored {
  return v.is(stored, data);
}
