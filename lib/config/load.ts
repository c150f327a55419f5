import { basename, dirname, join, resolve } from 'node:path';
import type { ChoiceName, Choices, Config, ConfigFiles, ConfigOrigin, ConfigText } from '../model/config';
import type { NodeSpec } from '../model/spec';
import { attempt } from '../util/attempt';
import { digestOf } from '../util/digest';
import { realPathOf } from '../util/files';
import { folderOf, inFolder } from '../util/links';
import { withLinks } from './build/links';
import { changeable, type Loaded } from './changes';
import { CONFIG_TYPES, DIALECT_FILES, dialectNamed, dialectOf } from './dialects';
import { locateObject } from './dialects/code/object';
import type { Dialect } from './dialects/dialect';
import { findConfigFiles, type FindOptions, isCodeFile, typeFromEnv } from './find';
import { type Built, type Edit, finish } from './finish';
import type { FileSource, Located } from './source/ast';
import { FileCache, LoadContext } from './source/load-context';
import { oneOf, quote } from './source/problems';

export interface LoadOptions extends FindOptions {
  /** One of `CONFIG_TYPES`, to overrule what the content shows. */
  readonly type?: string;
  /** It is set if the command line says whether to detach. */
  readonly daemon?: boolean;
  /** Those that the config does not offer are passed over. */
  readonly choices?: Choices;
  /** The whole process may move to `cwd` while a config in code runs, for that to find its files from there. */
  readonly mayChangeFolder?: boolean;
  /** Only `settings.ctl` is wanted, so the rest may be left unread. */
  readonly forCtl?: boolean;
}

type Reader = (source: FileSource, cwd: string, edit?: Edit) => Built;

/** Returns undefined if no file is named or found. Throws a `ConfigError` that lists every mistake. */
export async function loadConfig(options: LoadOptions): Promise<Loaded | undefined> {
  const files = await findConfigFiles(options);
  const [file] = files;
  if (file === undefined) return undefined;
  const cwd = resolve(options.cwd);
  const type = options.type ?? typeFromEnv(file, cwd, options.env);
  const origin = { files, cwd, ...(type !== undefined && { type }), choices: options.choices };
  const links = {
    folder: folderOf(file),
    realPath: realPathOf(file),
    inRealFolder: join(realPathOf(dirname(file)), basename(file)),
    realCwd: realPathOf(cwd),
  };
  // A rebuild must see the same values. Only our own environment can change, and a dummy one cannot be copied.
  const env = options.env === process.env ? { ...options.env } : options.env;
  return loadText({ origin, daemon: options.daemon, links, files: [], matches: [] }, { ...options, env });
}

/** Whatever file `text` lacks is read from the disk. */
async function loadText(text: ConfigText, options: LoadOptions): Promise<Loaded> {
  const { daemon } = text;
  let { origin } = text;
  const { folder, realPath, inRealFolder, realCwd } = text.links;
  const { cwd, type, choices } = origin;
  const [file = '', ...overrides] = origin.files;
  const target = dirname(realPath);
  const cache = new FileCache(text);
  const own = { ...options, cwd, type, daemon, overrides, choices };
  const read = await readerFor({ file, directory: folder }, realPath, own, cache);

  const source: ConfigFiles = {
    get text() {
      return { ...text, origin, files: [...cache.contents], matches: [...cache.matches] };
    },
    digest() {
      const contents = [...new Set([...cache.contents.values()].map((each) => `${each.realPath}\0${each.text}`))];
      // What a JS or TS config imports is known only by its effect.
      const result = isCodeFile(file, type) ? read({ file, directory: target }, realCwd).native : undefined;
      return digestOf(JSON.stringify([contents.sort(), result]), 16);
    },
    readOther: async (other) => (await loadText(other, options)).config,
  };
  return changeable((edit) => {
    const built = read({ file, directory: folder }, cwd, edit);
    origin = withChoicesAmong(built.offeredChoices, origin);
    const config: Config = { ...built.config, origin, source };
    const hasLinks = target !== folder || inRealFolder !== file || (config.launchContext && realCwd !== cwd);
    if (options.forCtl || !hasLinks) return { ...built, config };
    // Read without its links, a config tells which release it is, whichever way it was named.
    const rootOf = (name: string): NodeSpec => read({ file: name, directory: target }, realCwd, edit).config.root;
    const resolved = attempt(() => rootOf(inRealFolder)) ?? config.root;
    const released = config.launchContext && inRealFolder !== file ? attempt(() => rootOf(file)) : undefined;
    return { ...built, config: { ...config, root: withLinks(config.root, { folder, target, resolved, released }) } };
  });
}

function withChoicesAmong(offered: ReadonlySet<ChoiceName>, { choices, ...origin }: ConfigOrigin): ConfigOrigin {
  const made = [...offered].flatMap((name) => (choices?.[name] ? [[name, choices[name]] as const] : []));
  return offered.size > 0 ? { ...origin, choices: Object.fromEntries(made) } : origin;
}

/** Returns a function that reads the config with relative paths starting at the given folders. Each file is read only once. */
async function readerFor(typed: FileSource, realPath: string, options: LoadOptions, cache: FileCache): Promise<Reader> {
  const { env, daemon, overrides = [] } = options;
  const contextIn = (cwd: string): LoadContext =>
    new LoadContext(env, { cwd, daemon, ...(overrides.length > 0 && { overrides }) }, cache, options.choices);

  if (isCodeFile(typed.file, options.type)) {
    const context = contextIn(options.cwd);
    refuseOverrides(typed, options, context);
    if (options.runsNoCode) context.problems.abort({ source: typed }, 'it is code, which this command does not run');
    const { readCode } = await import('./dialects/code');
    const text = context.open(typed.file, { source: typed }, (code) => code);
    const run = (): ReturnType<typeof readCode> => readCode(text, { ...typed, file: realPath }, context, options.type);
    const dataIn = await (options.mayChangeFolder ? inFolder(options.cwd, run) : run());
    return (source, cwd, edit) => {
      const own = contextIn(cwd);
      const built = finish(dataIn({ ...source, file: realPath }, own), own, edit, realPath);
      return withLaunch({ ...built, warnings: [...context.problems.warnings, ...built.warnings] }, source, own);
    };
  }
  return (source, cwd, edit) => {
    const context = contextIn(cwd);
    const loaded = context.open(source.file, { source }, (text) => {
      const dialect = dialectFor(text, source, options, context);
      if (!dialect.files?.takesOverrides) refuseOverrides(source, options, context);
      const data =
        (options.forCtl && dialect.readForCtl?.(text, source, context)) || dialect.read(text, source, context);
      return finish(unwrapPackageJson(data, source, context), context, edit, realPath);
    });
    return withLaunch(loaded, source, context);
  };
}

function withLaunch(built: Built, { file }: FileSource, { usedLaunch }: LoadContext): Built {
  return usedLaunch ? { ...built, config: { ...built.config, launchContext: { ...usedLaunch, file } } } : built;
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
  const source = { directory: resolve(directory) };
  const [cache, variables] = [new FileCache(), { ...env }];
  let located: Located | undefined;
  return changeable((edit) => {
    const context = new LoadContext(variables, { cwd: source.directory }, cache);
    // The caller may change its data later, and a rebuild must not see that.
    located ??= locateObject(data, source, context.problems);
    return finish(located, context, edit);
  });
}

function dialectFor(text: string, source: FileSource, { type }: LoadOptions, context: LoadContext): Dialect {
  return (
    (type === undefined ? dialectOf(text, source.file) : dialectNamed(type)) ??
    context.problems.abort({ source }, `there is no config type ${quote(type ?? '')}, use ${oneOf(CONFIG_TYPES)}`)
  );
}

function unwrapPackageJson(data: Located, source: FileSource, context: LoadContext): Located {
  // Only our own formats have references, and another tool may keep its config in this file too.
  if (basename(source.file) !== 'package.json' || !data.at.source.hasReferences) return data;
  const ours = data.kind === 'mapping' ? data.fields.get('simplevisor') : undefined;
  return ours ?? context.problems.abort(data.at, 'there is no "simplevisor" key, add one that holds the config');
}
