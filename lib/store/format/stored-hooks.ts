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
      envFile: optionalText,
      searchPath: optionalText,
      user: optionalText,
      keepsUserEnv: v.optional(v.literal(true)),
      umask: v.optional(number),
    }),
  ),
});

export type StoredHooks = v.InferOutput<typeof storedHooksSchema>;

export function storedHooksOf({ hooks, program }: CommandSpec, placeholders: EnvPlaceholders): StoredHooks | undefined {
  if (!hooks?.stop_command && !hooks?.after_stop) return undefined;
  const needed = { hooks, program: Object.keys(program.env).length === 0 ? program : undefined };
  return placeholders.conceal(v.parse(storedHooksSchema, needed));
}

/** `restored` is absent if the environment values in them have changed. No hook is run with another environment. */
export function withStoredHooks(
  spec: CommandSpec,
  stored: StoredHooks,
  restored: StoredHooks | undefined,
): CommandSpec {
  if (restored?.program) return { ...spec, hooks: restored.hooks, program: { ...spec.program, ...restored.program } };
  const obstacle = 'its environment has gone with its config; stop such a service before you take it out of the config';
  return { ...spec, hooks: { ...stored.hooks, obstacle } };
}
