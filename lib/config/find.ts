import { accessSync, constants, readFileSync, statSync } from 'node:fs';
import { basename, delimiter, extname } from 'node:path';
import { attempt } from '../util/attempt';
import { decodeText } from '../util/decode-text';
import { resolvePath } from '../util/links';
import { DIALECT_FILES, dialectNamed } from './dialects';
import { isFile } from './source/files';
import { MAX_CONFIG_BYTES } from './source/limits';

export interface FindOptions {
  readonly file?: string;
  /** Files that are laid over `file`, in order. */
  readonly overrides?: readonly string[];
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  /** Whether to try the dialects' `systemPaths` when there is no config in `cwd`. */
  readonly systemWide?: boolean;
  /** Leaves out the dialects' `fallbackPaths`, for a caller that has a better way to a config. */
  readonly skipsFallbacks?: boolean;
  /** No file is run: a config in code is refused, and cosmiconfig's settings, which may be code, are not read. */
  readonly runsNoCode?: boolean;
}

const CODE_EXTENSIONS = ['.js', '.cjs', '.mjs', '.ts', '.cts', '.mts'];
const EXTENSIONS = ['.conf', '.yaml', '.yml', '.json'];

const SEARCH_PLACES = [
  ...[...CODE_EXTENSIONS, ...EXTENSIONS].map((extension) => `simplevisor.config${extension}`),
  ...['', ...EXTENSIONS, ...CODE_EXTENSIONS].map((extension) => `.simplevisorrc${extension}`),
  'package.json',
  ...EXTENSIONS.map((extension) => `simplevisor${extension}`),
];

/** The environment variables by which other tools name their files. */
export const DIALECT_VARIABLES = DIALECT_FILES.flatMap(({ variable }) => variable ?? []);

/** The paths of the config and of its overrides, with any links left as the user knows them. None is parsed. */
export async function findConfigFiles(options: FindOptions): Promise<string[]> {
  const { file, overrides = [], cwd, env, systemWide, skipsFallbacks, runsNoCode } = options;
  const main = file ?? (env.SIMPLEVISOR_CONF || undefined);
  const named =
    main === undefined ? listedInEnv(cwd, env)?.files : [main, ...overrides].map((name) => resolvePath(cwd, name));
  if (named) return [...new Set(named)];
  const paths = [
    ...DIALECT_FILES.flatMap(({ localPaths = [] }) => localPaths),
    ...DIALECT_FILES.flatMap(({ systemPaths = [] }) => (systemWide ? systemPaths : [])),
  ];
  const found =
    (await findNative(cwd, runsNoCode)) ?? firstFile(cwd, paths) ?? (skipsFallbacks ? undefined : findFallback(cwd));
  return found === undefined ? [] : [found];
}

function findFallback(cwd: string): string | undefined {
  const paths = DIALECT_FILES.flatMap(({ fallbackPaths }) => fallbackPaths?.(cwd) ?? []);
  return firstFile(cwd, paths);
}

export function isNamedByEnv(env: NodeJS.ProcessEnv): boolean {
  return ['SIMPLEVISOR_CONF', ...DIALECT_VARIABLES].some((name) => env[name]);
}

/** The config type of a file that comes first in a dialect's variable. */
export function typeFromEnv(file: string, cwd: string, env: NodeJS.ProcessEnv): string | undefined {
  const listed = listedInEnv(cwd, env);
  return listed?.files[0] === file ? listed.type : undefined;
}

/** Whether a config is run rather than parsed. `type` is what `--conftype` gave. */
export function isCodeFile(file: string, type: string | undefined): boolean {
  const mayBeCode = type === undefined || dialectNamed(type)?.code !== undefined;
  return mayBeCode && CODE_EXTENSIONS.includes(extname(file).toLowerCase());
}

/** Another tool's machine-wide config, which is worth a hint when the search has found nothing. */
export function findSystemConfig(): { tool: string; file: string } | undefined {
  return DIALECT_FILES.flatMap(({ tool, localPaths = [], systemPaths }) => {
    const file = systemPaths && firstFile('/', [...localPaths, ...systemPaths]);
    return file ? { tool, file } : [];
  })[0];
}

function listedInEnv(cwd: string, env: NodeJS.ProcessEnv): { type: string; files: string[] } | undefined {
  return DIALECT_FILES.flatMap(({ type, variable }) => {
    const names = ((variable && env[variable]) ?? '').split(delimiter).filter(Boolean);
    return names.length > 0 ? { type, files: names.map((name) => resolvePath(cwd, name)) } : [];
  })[0];
}

function firstFile(cwd: string, paths: readonly string[]): string | undefined {
  return paths.map((path) => resolvePath(cwd, path)).find(isFile);
}

/**
 * We pick among our own names, because cosmiconfig would block on a FIFO, read a huge file whole, and skip one that it
 * may not read. It then puts before our pick any `searchPlaces` that the project has set in `.config/config.*`.
 */
async function findNative(directory: string, runsNoCode = false): Promise<string | undefined> {
  const place = SEARCH_PLACES.find((name) => isCandidate(resolvePath(directory, name)));
  const picked = place && resolvePath(directory, place);
  if (runsNoCode) return picked;
  // The load that follows says why the file cannot be read.
  if (picked !== undefined && !isSafeToRead(picked)) return picked;

  const { cosmiconfig } = await import('cosmiconfig');
  const loaders = Object.fromEntries(['noExt', ...EXTENSIONS, ...CODE_EXTENSIONS].map((key) => [key, stubLoader]));
  const options = { searchPlaces: place ? [place] : [], loaders, ignoreEmptySearchPlaces: false, cache: false };
  try {
    return (await cosmiconfig('simplevisor', options).search(directory))?.filepath;
  } catch {
    // cosmiconfig parses package.json and .config/config.* for its own settings. A mistake there must not stop us.
    return picked;
  }
}

/** Replaces cosmiconfig's loaders, so that it neither parses nor runs a config, and follows no `$import`. */
function stubLoader(file: string): unknown {
  return basename(file) === 'package.json' ? { simplevisor: true } : true;
}

function isCandidate(file: string): boolean {
  if (basename(file) !== 'package.json') return isFile(file);
  if (!isFile(file) || !isSafeToRead(file)) return false;
  const text = decodeText(readFileSync(file), () => undefined);
  try {
    return Boolean((JSON.parse(text) as { simplevisor?: unknown }).simplevisor);
  } catch {
    return /"simplevisor"\s*:\s*\{/.test(text);
  }
}

function isSafeToRead(file: string): boolean {
  return attempt(() => (accessSync(file, constants.R_OK), statSync(file).size <= MAX_CONFIG_BYTES)) ?? false;
}
