import * as v from 'valibot';
import type { OutputSpec } from '../../model/output-spec';
import type { CommandSpec, Expected, Scripts, StopSpec, Strategy, Window } from '../../model/spec';
import type { Timetable } from '../../model/timetable';
import type { Step } from '../../model/watch';
import { number, strategy, text, window, words } from './node-schema';
import { type StoredHooks, storedHooksSchema } from './stored-hooks';

/** Enough of the config to show and stop a tree after the file has changed or broken. */
export type StoredTree = {
  readonly name: string;
  readonly dependsOn: readonly string[];
  readonly priority?: number;
} & (
  | {
      readonly kind: 'supervisor' | 'watch';
      readonly strategy: Strategy;
      readonly window: Window;
      /** Null when unlimited. */
      readonly adjustments: number | null;
      readonly isolates?: true;
      readonly waitsForWindow?: true;
      readonly restartPolicy?: CommandSpec['restartPolicy'];
      readonly steps?: readonly Step[];
      readonly children: readonly StoredTree[];
    }
  | { readonly kind: 'script'; readonly expected: Expected; readonly scripts: Scripts }
  | ({
      readonly kind: 'command' | 'task';
      readonly stop: StopSpec;
      readonly hooks?: StoredHooks;
      readonly timetable?: Timetable;
    } & Pick<OutputSpec, 'stdout' | 'stderr'> &
      Pick<CommandSpec, 'expected' | 'autostart' | 'restartPolicy' | 'exitCodes' | 'mayFinish'>)
);

export const treeSchema: v.GenericSchema<StoredTree> = v.lazy(() => anyStoredTree);
const expected = v.picklist(['running', 'stopped']);
const restartPolicy = v.picklist(['permanent', 'transient', 'temporary']);
const optIn = v.optional(v.literal(true));
const common = { name: text, dependsOn: words, priority: v.optional(number) };
const file = v.object({ file: text });
const anyStoredTree = v.variant('kind', [
  v.object({
    ...common,
    kind: v.picklist(['supervisor', 'watch']),
    strategy,
    window,
    adjustments: v.nullable(number),
    isolates: optIn,
    waitsForWindow: optIn,
    restartPolicy: v.optional(restartPolicy),
    steps: v.optional(
      v.array(v.object({ name: text, daemon: v.boolean(), onSuccess: v.optional(text), onError: v.optional(text) })),
    ),
    children: v.array(treeSchema),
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
    kind: v.picklist(['command', 'task']),
    expected,
    autostart: v.boolean(),
    restartPolicy,
    exitCodes: v.array(number),
    mayFinish: optIn,
    timetable: v.optional(
      v.object({ schedule: v.optional(text), restartAt: v.optional(text), timezone: v.optional(text) }),
    ),
    stop: v.object({
      signals: words,
      message: v.optional(text),
      timeout: number,
      scope: v.picklist(['group', 'leader']),
      leftovers: v.picklist(['kill', 'keep']),
      request: v.optional(v.object({ method: text, url: text })),
    }),
    hooks: v.optional(storedHooksSchema),
    stdout: v.union([file, v.picklist(['default', 'inherit', 'syslog', 'none'])]),
    stderr: v.union([file, v.picklist(['stdout', 'default', 'inherit', 'syslog', 'none'])]),
  }),
]);
