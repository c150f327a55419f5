import { realpathSync, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { messageOf } from '../model/errors';
import { ConfigError, describe } from './source/problems';

export interface FindOptions {
  readonly file?: string;
  /** Files that are laid over `file`, in order. */
  readonly overrides?: readonly string[];
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  /** Whether the machine's own supervisord config will do, when there is none in `cwd`. */
  readonly systemWide?: boolean;
}

export const CODE_EXTENSIONS = ['.js', '.cjs', '.mjs', '.ts', '.cts', '.mts'];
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

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** For a file that is gone, the real path of as much as is left. */
export function realPathOf(file: string): string {
  try {
    return realpathSync.native(file);
  } catch {
    const parent = resolve(file, '..');
    return parent === file ? file : resolve(realPathOf(parent), basename(file));
  }
}

async function search(directory: string): Promise<string | undefined> {
  const { cosmiconfig } = await import('cosmiconfig');
  const loaders = Object.fromEntries(['noExt', ...EXTENSIONS, ...CODE_EXTENSIONS].map((key) => [key, glance]));
  try {
    const options = { searchPlaces: SEARCH_PLACES, loaders, ignoreEmptySearchPlaces: false, cache: false };
    return (await cosmiconfig('simplevisor', options).search(directory))?.filepath;
  } catch (error) {
    const [reason] = messageOf(error).split('\n');
    throw new ConfigError(
      describe({ source: { file: directory, directory } }, `cannot search here (${reason}), use --conf`),
    );
  }
}

/** Stands in for cosmiconfig's parsers. Only a package.json has to be looked into, to see whether it is ours. */
function glance(file: string, text: string): unknown {
  if (basename(file) !== 'package.json') return true;
  try {
    return JSON.parse(text);
  } catch {
    return /"simplevisor"\s*:\s*\{/.test(text) ? { simplevisor: true } : null;
  }
}
