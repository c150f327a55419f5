import { join } from 'node:path';
import { parseEnvFile } from '../../../util/env-file';
import type { Place } from '../../source/ast';
import type { LoadContext } from '../../source/load-context';
import { type Option, type Options, pathOf } from './options';

const DEFAULT_PORT = 5000;
const MAX_PORT = 65_535;

/** They become an `env_file`, so their values reach the processes without passing through the config. */
export function envFilesOf({ env }: Options, directory: string, context: LoadContext): string[] {
  if (!env) return [join(directory, '.env')].filter((file) => context.hasFile(file));
  const names = env.text.split(',').map((name) => name.trim());
  return names.filter(Boolean).map((text) => pathOf({ text, at: env.at }));
}

/** The port of the first line's first process. */
export function basePortOf(options: Options, envFiles: readonly string[], at: Place, context: LoadContext): number {
  const given = options.port ?? portInFiles(envFiles, at, context) ?? portInEnvironment(at, context);
  if (!given) return DEFAULT_PORT;
  const text = given.text.trim();
  if (/^\d+$/.test(text) && Number(text) <= MAX_PORT) return Number(text);
  const what = options.port ? 'port' : 'the variable PORT';
  return context.problems.error(given.at, `${what} is no port, use a whole number up to ${MAX_PORT}`) ?? DEFAULT_PORT;
}

function portInFiles(files: readonly string[], at: Place, context: LoadContext): Option | undefined {
  for (const file of [...files].reverse()) {
    const text = parseEnvFile(context.peek(file) ?? '', file).variables.PORT;
    if (text) return { text, at: { source: { ...at.source, file } } };
  }
  return undefined;
}

function portInEnvironment(at: Place, context: LoadContext): Option | undefined {
  return context.env.PORT ? { text: context.envValue('PORT', at), at } : undefined;
}
