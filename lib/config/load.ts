import { basename, dirname, resolve } from 'node:path';
import type { Config } from '../model/config';
import { buildNode } from './build';
import { buildSettings } from './build/settings';
import { checkConfig } from './check';
import { withOrigins } from './check/origins';
import { CONFIG_TYPES, dialectNamed, dialectOf } from './dialects';
import { locateObject } from './dialects/code/object';
import type { Dialect, FileSource } from './dialects/dialect';
import { type FindOptions, isCodeFile, nameConfigFiles, ramonaFiles } from './find';
import { resolveData } from './resolve';
import type { NativeConfig } from './schema/native';
import { realPathOf } from '../util/files';
import type { Located } from './source/ast';
import { oneOf, quote } from './source/problems';
import { LoadContext } from './source/load-context';

interface LoadOptions extends FindOptions {
  /** One of `CONFIG_TYPES`, to overrule what the content shows. */
  readonly type?: string;
  /** Where the command line says whether to detach. */
  readonly daemon?: boolean;
  /** Only `settings.ctl` is wanted, so the rest may be left unread. */
  readonly forCtl?: boolean;
}

export interface Loaded {
  readonly config: Config;
  readonly native: NativeConfig;
  readonly warnings: string[];
}

const ONE_FILE = "only Ramona's files can override each other, give one --conf or add --conftype ramona";

/** Undefined when no file was named and none was found. Throws a `ConfigError` that lists every mistake. */
export async function loadConfig(options: LoadOptions): Promise<Loaded | undefined> {
  const [file, ...overrides] = await nameConfigFiles(options);
  if (file === undefined) return undefined;
  const realPath = realPathOf(file);
  // From the real path, so that a file means one tree whichever link leads to it.
  const source = { file, directory: dirname(realPath) };
  const launch = { cwd: resolve(options.cwd), daemon: options.daemon, ...(overrides.length > 0 && { overrides }) };
  const reading = new LoadContext(options.env, launch);
  const refuseOverrides = (): void => {
    if (overrides.length > 0) reading.problems.abort({ source }, ONE_FILE);
  };

  if (isCodeFile(file, options.type)) {
    refuseOverrides();
    const { readModule } = await import('./dialects/code/module');
    const text = reading.open(file, { source }, (code) => code);
    return finish(await readModule(text, { ...source, file: realPath }, reading), reading, realPath);
  }
  const loaded = reading.open(file, { source }, (text) => {
    const dialect = dialectFor(text, source, options, reading);
    if (!dialect.takesOverrides) refuseOverrides();
    const data = (options.forCtl && dialect.readForCtl?.(text, source, reading)) || dialect.read(text, source, reading);
    return finish(ourPartOf(data, source, reading), reading, realPath);
  });
  const { usedLaunch } = reading;
  return usedLaunch ? { ...loaded, config: { ...loaded.config, circumstances: { ...usedLaunch, file } } } : loaded;
}

/** The same for a config built in code, whose relative paths start at `directory`. */
export function configFromObject(data: unknown, directory: string, env: NodeJS.ProcessEnv): Loaded {
  const reading = new LoadContext(env, { cwd: resolve(directory) });
  return finish(locateObject(data, { directory: resolve(directory) }, reading.problems), reading);
}

function dialectFor(text: string, source: FileSource, options: LoadOptions, reading: LoadContext): Dialect {
  const isRamonas = ramonaFiles(options.cwd, options.env)[0] === source.file;
  const type = options.type ?? (isRamonas ? 'ramona' : undefined);
  return (
    (type === undefined ? dialectOf(text) : dialectNamed(type)) ??
    reading.problems.abort({ source }, `there is no config type ${quote(type ?? '')}, use ${oneOf(CONFIG_TYPES)}`)
  );
}

function ourPartOf(data: Located, source: FileSource, reading: LoadContext): Located {
  if (basename(source.file) !== 'package.json') return data;
  const ours = data.kind === 'mapping' ? data.fields.get('simplevisor') : undefined;
  return ours ?? reading.problems.abort(data.at, 'there is no "simplevisor" key, add one that holds the config');
}

function finish(data: Located, reading: LoadContext, file?: string): Loaded {
  const resolved = resolveData(data, reading);
  return withOrigins(() => {
    const native = checkConfig(resolved, reading.problems);
    const config: Config = {
      ...(file !== undefined && { file }),
      settings: buildSettings(native.simplevisor),
      root: buildNode(native.entry),
      expandedEnv: Object.fromEntries(reading.usedEnv),
    };
    return { config, native, warnings: reading.problems.warnings };
  });
}
