import { basename, dirname, join, resolve } from 'node:path';
import type { Config } from '../model/config';
import type { NodeSpec } from '../model/spec';
import { attempt } from '../util/attempt';
import { realPathOf } from '../util/files';
import { folderOf } from '../util/links';
import { buildNode } from './build';
import { withLinks } from './build/links';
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

export interface LoadOptions extends FindOptions {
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
  const files = await findConfigFiles(options);
  const [file, ...overrides] = files;
  if (file === undefined) return undefined;
  const cwd = resolve(options.cwd);
  const type = options.type ?? typeFromEnv(file, cwd, options.env);
  const [folder, realPath] = [folderOf(file), realPathOf(file)];
  const read = await readerFor({ file, directory: folder }, realPath, { ...options, type, overrides });
  const loaded = read({ file, directory: folder }, cwd);
  const config: Config = { ...loaded.config, origin: { files, cwd, ...(type !== undefined && { type }) } };

  const [target, realCwd] = [dirname(realPath), config.launchContext ? realPathOf(cwd) : cwd];
  const inRealFolder = join(realPathOf(dirname(file)), basename(file));
  if (options.forCtl || (target === folder && realCwd === cwd && inRealFolder === file)) return { ...loaded, config };
  // Read without its links, a config tells which release it is, whichever way it was named.
  const rootOf = (name: string): NodeSpec => read({ file: name, directory: target }, realCwd).config.root;
  const resolved = attempt(() => rootOf(inRealFolder)) ?? config.root;
  const released = config.launchContext && inRealFolder !== file ? attempt(() => rootOf(file)) : undefined;
  return { ...loaded, config: { ...config, root: withLinks(config.root, { folder, target, resolved, released }) } };
}

/** Returns a function that reads the config with relative paths starting at the given folders. Code is run only once. */
async function readerFor(
  typed: FileSource,
  realPath: string,
  options: LoadOptions,
): Promise<(source: FileSource, cwd: string) => Loaded> {
  const { env, daemon, overrides = [] } = options;
  const contextIn = (cwd: string): LoadContext =>
    new LoadContext(env, { cwd, daemon, ...(overrides.length > 0 && { overrides }) });

  if (isCodeFile(typed.file, options.type)) {
    const context = contextIn(options.cwd);
    refuseOverrides(typed, options, context);
    const { runModule } = await import('./dialects/code/module');
    const text = context.open(typed.file, { source: typed }, (code) => code);
    const data = await runModule(text, { ...typed, file: realPath }, context);
    return (source, cwd) => {
      const own = source.directory === typed.directory && source.file === typed.file ? context : contextIn(cwd);
      return finish(locateObject(data, { ...source, file: realPath }, own.problems), own, realPath);
    };
  }
  return (source, cwd) => {
    const context = contextIn(cwd);
    const loaded = context.open(source.file, { source }, (text) => {
      const dialect = dialectFor(text, source, options, context);
      if (!dialect.files?.takesOverrides) refuseOverrides(source, options, context);
      const data =
        (options.forCtl && dialect.readForCtl?.(text, source, context)) || dialect.read(text, source, context);
      return finish(unwrapPackageJson(data, source, context), context, realPath);
    });
    const launchContext = context.usedLaunch && { ...context.usedLaunch, file: source.file };
    return launchContext ? { ...loaded, config: { ...loaded.config, launchContext } } : loaded;
  };
}

function refuseOverrides(source: FileSource, { overrides = [] }: LoadOptions, context: LoadContext): void {
  if (overrides.length === 0) return;
  const able = DIALECT_FILES.filter(({ takesOverrides }) => takesOverrides);
  const owners = oneOf(able.map(({ tool }) => `${tool}'s`));
  const cure = `give one --conf or add --conftype ${oneOf(able.map(({ type }) => type))}`;
  context.problems.abort({ source }, `only ${owners} files can override each other, ${cure}`);
}

/** Loads a config that was built in code, whose relative paths start at `directory`. */
export function configFromObject(data: unknown, directory: string, env: NodeJS.ProcessEnv): Loaded {
  const context = new LoadContext(env, { cwd: resolve(directory) });
  return finish(locateObject(data, { directory: resolve(directory) }, context.problems), context);
}

function dialectFor(text: string, source: FileSource, { type }: LoadOptions, context: LoadContext): Dialect {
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
      ...(context.envReadByCode.size > 0 && { envReadByCode: [...context.envReadByCode] }),
    };
    const { warnings, unmatchedIncludes } = context.problems;
    return { config, native, warnings: [...warnings], unmatchedIncludes };
  });
}
