import { basename, dirname, resolve } from 'node:path';
import type { Config } from '../model/config';
import { realPathOf } from '../util/files';
import { buildNode } from './build';
import { buildSettings } from './build/settings';
import { checkConfig } from './check';
import { withOrigins } from './check/origins';
import { CONFIG_TYPES, DIALECT_FILES, dialectNamed, dialectOf } from './dialects';
import { locateObject } from './dialects/code/object';
import type { Dialect } from './dialects/dialect';
import { findConfigFiles, type FindOptions, isCodeFile, typeFromEnv } from './find';
import { resolveData } from './resolve';
import type { NativeConfig } from './schema/native';
import type { FileSource, Located } from './source/ast';
import { LoadContext } from './source/load-context';
import { oneOf, quote } from './source/problems';

interface LoadOptions extends FindOptions {
  /** One of `CONFIG_TYPES`, to overrule what the content shows. */
  readonly type?: string;
  /** It is set if the command line says whether to detach. */
  readonly daemon?: boolean;
  /** Only `settings.ctl` is wanted, so the rest may be left unread. */
  readonly forCtl?: boolean;
}

export interface Loaded {
  readonly config: Config;
  readonly native: NativeConfig;
  readonly warnings: string[];
  /** The include patterns that matched no file. */
  readonly unmatchedIncludes: ReadonlySet<string>;
}

/** Returns undefined if no file is named or found. Throws a `ConfigError` that lists every mistake. */
export async function loadConfig(options: LoadOptions): Promise<Loaded | undefined> {
  const [file, ...overrides] = await findConfigFiles(options);
  if (file === undefined) return undefined;
  const realPath = realPathOf(file);
  // Relative paths start beside the real file, so that it means one tree whichever link leads to it.
  const source = { file, directory: dirname(realPath) };
  const launch = { cwd: resolve(options.cwd), daemon: options.daemon, ...(overrides.length > 0 && { overrides }) };
  const context = new LoadContext(options.env, launch);
  const refuseOverrides = (): void => {
    if (overrides.length === 0) return;
    const able = DIALECT_FILES.filter(({ takesOverrides }) => takesOverrides);
    const owners = oneOf(able.map(({ tool }) => `${tool}'s`));
    const cure = `give one --conf or add --conftype ${oneOf(able.map(({ type }) => type))}`;
    context.problems.abort({ source }, `only ${owners} files can override each other, ${cure}`);
  };

  if (isCodeFile(file, options.type)) {
    refuseOverrides();
    const { readModule } = await import('./dialects/code/module');
    const text = context.open(file, { source }, (code) => code);
    return finish(await readModule(text, { ...source, file: realPath }, context), context, realPath);
  }
  const loaded = context.open(file, { source }, (text) => {
    const dialect = dialectFor(text, source, options, context);
    if (!dialect.files?.takesOverrides) refuseOverrides();
    const data = (options.forCtl && dialect.readForCtl?.(text, source, context)) || dialect.read(text, source, context);
    return finish(unwrapPackageJson(data, source, context), context, realPath);
  });
  const { usedLaunch } = context;
  return usedLaunch ? { ...loaded, config: { ...loaded.config, launchContext: { ...usedLaunch, file } } } : loaded;
}

/** Loads a config that was built in code, whose relative paths start at `directory`. */
export function configFromObject(data: unknown, directory: string, env: NodeJS.ProcessEnv): Loaded {
  const context = new LoadContext(env, { cwd: resolve(directory) });
  return finish(locateObject(data, { directory: resolve(directory) }, context.problems), context);
}

function dialectFor(text: string, source: FileSource, options: LoadOptions, context: LoadContext): Dialect {
  const type = options.type ?? typeFromEnv(source.file, options.cwd, options.env);
  return (
    (type === undefined ? dialectOf(text) : dialectNamed(type)) ??
    context.problems.abort({ source }, `there is no config type ${quote(type ?? '')}, use ${oneOf(CONFIG_TYPES)}`)
  );
}

function unwrapPackageJson(data: Located, source: FileSource, context: LoadContext): Located {
  if (basename(source.file) !== 'package.json') return data;
  const ours = data.kind === 'mapping' ? data.fields.get('simplevisor') : undefined;
  return ours ?? context.problems.abort(data.at, 'there is no "simplevisor" key, add one that holds the config');
}

function finish(data: Located, context: LoadContext, file?: string): Loaded {
  const resolved = resolveData(data, context);
  return withOrigins(() => {
    const native = checkConfig(resolved, context.problems);
    const config: Config = {
      ...(file !== undefined && { file }),
      settings: buildSettings(native.simplevisor),
      root: buildNode(native.entry),
      expandedEnv: Object.fromEntries(context.usedEnv),
    };
    const { warnings, unmatchedIncludes } = context.problems;
    return { config, native, warnings: [...warnings], unmatchedIncludes };
  });
}
