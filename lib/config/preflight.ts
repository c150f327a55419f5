import { spawnSync } from 'node:child_process';
import { accessSync, constants, type Stats, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { childSearchPath } from '../model/defaults';
import { codeOf } from '../util/errors';
import { servicesOf } from '../model/spec-tree';
import type { Config } from '../model/config';
import type { Argv, CommandSpec, ScriptSpec } from '../model/spec';
import { type PlacedKey, placeIn } from './build/source-positions';
import { describe, quote } from './source/problems';

/** Something that a service cannot start without, and the keys that may have named it. */
interface Need {
  readonly kind: 'user' | 'folder' | 'env file' | 'program';
  readonly name: string;
  readonly keys: readonly PlacedKey[];
  /** For a program, the files that it may be. */
  readonly candidates?: readonly string[];
}

/** Warnings, not errors: what is missing now may be there by the time that the service starts. */
export function preflightWarnings(config: Config): string[] {
  const known = new Map<string, boolean>();
  const warnings = new Set<string>();
  for (const service of servicesOf(config.root)) {
    for (const need of service.kind === 'command' ? commandNeeds(service) : scriptNeeds(service)) {
      const id = [need.kind, need.name, ...(need.candidates ?? [])].join('\0');
      if (!known.has(id)) known.set(id, exists(need));
      if (known.get(id)) continue;
      const fault =
        need.kind === 'program' ? 'is not found or not executable, install it' : 'does not exist, create it';
      warnings.add(describe(placeIn(service, need.keys), `the ${need.kind} ${quoteWhole(need.name)} ${fault}`));
    }
  }
  return [...warnings];
}

function commandNeeds(service: CommandSpec): Need[] {
  if (service.disabled !== undefined) return [];
  const { program } = service;
  const { directory, user, envFile } = program;
  const searchPath = program.searchPath ?? program.env.PATH ?? undefined;
  const needs: Need[] = [
    { kind: 'folder', name: directory, keys: ['directory'] },
    programNeed(program.argv, directory, searchPath, ['command', 'start', 'run']),
  ];
  // A number needs no account.
  if (user !== undefined && !/^\d+$/.test(user)) needs.push({ kind: 'user', name: user, keys: ['user'] });
  if (envFile !== undefined) needs.push({ kind: 'env file', name: envFile, keys: ['env_file'] });
  for (const key of ['ready', 'health'] as const) {
    const probe = service[key];
    if (probe?.check.kind === 'exec') needs.push(programNeed(probe.check.argv, directory, searchPath, [key]));
  }
  return needs;
}

function scriptNeeds({ scripts }: ScriptSpec): Need[] {
  const { directory, searchPath } = scripts;
  const programs = (['start', 'stop', 'status', 'restart'] as const).flatMap((key) => {
    const argv = scripts[key];
    return argv ? [programNeed(argv, directory, searchPath, [key, 'control'])] : [];
  });
  return [{ kind: 'folder', name: directory, keys: ['directory'] }, ...programs];
}

function programNeed([name = '']: Argv, directory: string, searchPath: string | undefined, keys: PlacedKey[]): Need {
  const folders = name.includes('/') ? [''] : (searchPath ?? childSearchPath(process.env.PATH)).split(delimiter);
  return { kind: 'program', name, keys, candidates: folders.map((folder) => resolve(directory, folder, name)) };
}

function exists({ kind, name, candidates = [] }: Need): boolean {
  switch (kind) {
    case 'user':
      return userExists(name);
    case 'folder':
      return isThere(name, constants.F_OK, (stats) => stats.isDirectory());
    case 'env file':
      return isThere(name, constants.F_OK, (stats) => !stats.isDirectory());
    case 'program':
      return candidates.some((file) => isThere(file, constants.X_OK, (stats) => stats.isFile()));
  }
}

function isThere(path: string, access: number, isRightKind: (stats: Stats) => boolean): boolean {
  try {
    accessSync(path, access);
    return isRightKind(statSync(path));
  } catch {
    return false;
  }
}

/** By `id`, which also knows the users that are not in /etc/passwd. Without it we cannot tell, and do not warn. */
function userExists(name: string): boolean {
  const env = { PATH: childSearchPath(process.env.PATH) };
  const { status, error } = spawnSync('id', ['-u', '--', name], { stdio: 'ignore', timeout: 10_000, env });
  return status === 0 || codeOf(error) === 'ENOENT';
}

/** The end of a path matters most, so only an absurd one is cut short. */
function quoteWhole(name: string): string {
  return name.length > 4096 ? quote(name) : `"${name}"`;
}
