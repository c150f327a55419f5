import { join } from 'node:path';
import { parseEnvFile } from '../../../util/env-file';
import type { FileSource, Place } from '../../source/ast';
import type { LoadContext } from '../../source/load-context';
import { findNear, type Option, type Options, pathOf } from './options';

const DEFAULT_PORT = 5000;
const MAX_PORT = 65_535;

/** They become an `env_file`, so their values reach the processes without passing through the config. */
export function envFilesOf({ env, root, procfile }: Options, source: FileSource, context: LoadContext): string[] {
  if (env) {
    const names = env.text.split(',').map((name) => name.trim());
    return names.filter(Boolean).map((text) => pathOf({ text, at: env.at }));
  }
  const folder = root ? pathOf(root) : procfile?.at.source.directory;
  const file = folder === undefined ? findNear(source, '.env', context) : join(folder, '.env');
  return file !== undefined && context.hasFile(file) ? [file] : [];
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
