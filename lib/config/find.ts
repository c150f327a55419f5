import { accessSync, constants, readFileSync, statSync } from 'node:fs';
import { basename, delimiter, extname, resolve } from 'node:path';
import { decode } from '../util/decode-text';
import { isFile } from './source/files';
import { realPathOf } from '../util/files';
import { MAX_SIZE } from './source/limits';

export interface FindOptions {
  readonly file?: string;
  /** Files that are laid over `file`, in order. */
  readonly overrides?: readonly string[];
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  /** Whether the machine's own supervisord config will do, when there is none in `cwd`. */
  readonly systemWide?: boolean;
}

const CODE_EXTENSIONS = ['.js', '.cjs', '.mjs', '.ts', '.cts', '.mts'];
const EXTENSIONS = ['.conf', '.yaml', '.yml', '.json'];

const SEARCH_PLACES = [
  ...[...CODE_EXTENSIONS, ...EXTENSIONS].map((extension) => `simplevisor.config${extension}`),
  ...['', ...EXTENSIONS, ...CODE_EXTENSIONS].map((extension) => `.simplevisorrc${extension}`),
  'package.json',
  ...EXTENSIONS.map((extension) => `simplevisor${extension}`),
];

const SUPERVISORD_PLACES = ['supervisord.conf', 'etc/supervisord.conf'];
const SYSTEM_PLACES = ['/etc/supervisord.conf', '/etc/supervisor/supervisord.conf'];

/** The real path of the config, which is not parsed: a file that is broken or gone must still lead to its store. */
export async function findConfigFile(options: FindOptions): Promise<string | undefined> {
  const [file] = await nameConfigFiles(options);
  return file && realPathOf(file);
}

/** The paths by which the user knows the config and its overrides. They may be links. */
export async function nameConfigFiles({ file, overrides = [], cwd, env, systemWide }: FindOptions): Promise<string[]> {
  const ours = file ?? (env.SIMPLEVISOR_CONF || undefined);
  const named = ours === undefined ? ramonaFiles(cwd, env) : [ours, ...overrides].map((name) => resolve(cwd, name));
  if (named.length > 0) return [...new Set(named)];
  const found = (await search(cwd)) ?? supervisordFile(cwd) ?? renzokuFile(cwd) ?? supervisordFile(cwd, systemWide);
  return found === undefined ? [] : [found];
}

/** Whether a config is run rather than parsed. `type` is what `--conftype` gave. */
export function isCodeFile(file: string, type: string | undefined): boolean {
  return type === undefined && CODE_EXTENSIONS.includes(extname(file).toLowerCase());
}

/** The files that Ramona's server would read. */
export function ramonaFiles(cwd: string, env: NodeJS.ProcessEnv): string[] {
  return (env.RAMONA_CONFIG ?? '').split(delimiter).flatMap((name) => (name ? resolve(cwd, name) : []));
}

/** The file that supervisord would pick. */
export function supervisordFile(cwd: string, systemWide = false): string | undefined {
  return [...SUPERVISORD_PLACES, ...(systemWide ? SYSTEM_PLACES : [])].map((place) => resolve(cwd, place)).find(isFile);
}

/** Renzoku gave this name to each of its forms. */
function renzokuFile(cwd: string): string | undefined {
  return [resolve(cwd, 'renzoku.conf')].find(isFile);
}

/** cosmiconfig puts first any `searchPlaces` that the project has set for all the tools that use it. */
async function search(directory: string): Promise<string | undefined> {
  const place = SEARCH_PLACES.find((name) => mayBeOurs(resolve(directory, name)));
  const ours = place && resolve(directory, place);
  // It would pass over a file that it may not read, and read all of one that is too large. Loading names the cause.
  if (ours !== undefined && !isFitToRead(ours)) return ours;

  const { cosmiconfig } = await import('cosmiconfig');
  const loaders = Object.fromEntries(['noExt', ...EXTENSIONS, ...CODE_EXTENSIONS].map((key) => [key, glance]));
  const options = { searchPlaces: place ? [place] : [], loaders, ignoreEmptySearchPlaces: false, cache: false };
  try {
    return (await cosmiconfig('simplevisor', options).search(directory))?.filepath;
  } catch {
    // It parses package.json and .config/config.* for its own settings. What is wrong with those is not our concern.
    return ours;
  }
}

/** Stands in for cosmiconfig's parsers. With no content to look at, it follows no `$import`. */
function glance(file: string): unknown {
  return basename(file) === 'package.json' ? { simplevisor: true } : true;
}

/** Only a package.json has to be looked into. */
function mayBeOurs(file: string): boolean {
  if (basename(file) !== 'package.json') return isFile(file);
  if (!isFile(file) || !isFitToRead(file)) return false;
  const text = decode(readFileSync(file), () => undefined);
  try {
    return Boolean((JSON.parse(text) as { simplevisor?: unknown }).simplevisor);
  } catch {
    return /"simplevisor"\s*:\s*\{/.test(text);
  }
}

function isFitToRead(file: string): boolean {
  try {
    accessSync(file, constants.R_OK);
    return statSync(file).size <= MAX_SIZE;
  } catch {
    return false;
  }
}
