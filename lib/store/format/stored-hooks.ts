import * as v from 'valibot';
import type { CommandSpec } from '../../model/spec';
import type { EnvPlaceholders } from '../../redact/env-placeholders';
import { number, text, words } from './node-schema';

// A service that has left the config, or whose config is broken, is still stopped with its hooks where it can be.

const optionalText = v.optional(text);

export const storedHooksSchema = v.object({
  hooks: v.object({ stop_command: v.optional(words), after_stop: v.optional(words), timeout: number }),
  /** Absent if the service has an `env`, since no value of that is stored. */
  program: v.optional(
    v.object({
      directory: text,
      envFile: v.optional(v.union([text, words])),
      searchPath: optionalText,
      user: optionalText,
      group: optionalText,
      keepsUserEnv: v.optional(v.literal(true)),
      umask: v.optional(number),
      nice: v.optional(number),
    }),
  ),
});

export type StoredHooks = v.InferOutput<typeof storedHooksSchema>;

export function storedHooksOf({ hooks, program }: CommandSpec, placeholders: EnvPlaceholders): StoredHooks | undefined {
  if (!hooks?.stop_command && !hooks?.after_stop) return undefined;
  // With an obstacle, the program is a mere stand-in for one that was not stored.
  const isWhole = hooks.obstacle === undefined && Object.keys(program.env).length === 0;
  const needed = { hooks, program: isWhole ? program : undefined };
  return placeholders.conceal(v.parse(storedHooksSchema, needed));
}

/** `restored` is absent if the environment values in them have changed. No hook is run with another environment. */
export function withStoredHooks(
  spec: CommandSpec,
  stored: StoredHooks,
  restored: StoredHooks | undefined,
): CommandSpec {
  if (restored?.program) return { ...spec, hooks: restored.hooks, program: { ...spec.program, ...restored.program } };
  const obstacle =
    'its environment is known only from a config that cannot be read as it was; run it by hand if need be';
  return { ...spec, hooks: { ...stored.hooks, obstacle } };
}
