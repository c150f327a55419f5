import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import type { Argv } from '../model/argv';
import type { Config } from '../model/config';
import { childSearchPath } from '../model/defaults';
import type { CommandSpec, ScriptSpec, ServiceSpec } from '../model/spec';
import { servicesOf } from '../model/spec-tree';
import { attempt, succeeds } from '../util/attempt';
import { readCertificates } from '../util/certificates';
import { parseEnvFile } from '../util/env-file';
import { codeOf, messageOf } from '../util/errors';
import { findExecutable } from '../util/find-executable';
import { memoize } from '../util/memoize';
import { readTextFile } from '../util/text-file';
import { type PlacedKey, placeIn } from './check/origins';
import { describe, quote } from './source/problems';

/** Something that a service cannot start without, and the keys that may have named it. */
interface Need {
  readonly kind: 'user' | 'folder' | 'env file' | 'ca file' | 'program';
  readonly name: string;
  readonly keys: readonly PlacedKey[];
  /** For a program, where it is looked for. */
  readonly search?: readonly [searchPath: string, directory: string];
}

/**
 * Lists the users, folders and programs that are missing, and the mistakes in the files that a config names. They are
 * only warnings, as a job may put them right by the start.
 */
export function preflightWarnings(config: Config): string[] {
  const known = new Map<string, boolean>();
  const checked = new Set<string>();
  const notifyCa = config.settings.notify?.ca;
  const warnings = new Set(notifyCa === undefined ? [] : mistakesIn({ kind: 'ca file', name: notifyCa }));
  for (const service of servicesOf(config.root)) {
    for (const need of needsOf(service)) {
      const id = [need.kind, need.name, ...(need.search ?? [])].join('\0');
      if (memoize(known, id, () => exists(need))) {
        if (!checked.has(id)) for (const mistake of mistakesIn(need)) warnings.add(mistake);
        checked.add(id);
        continue;
      }
      const fault =
        need.kind === 'program' ? 'is not found or not executable, install it' : 'does not exist, create it';
      warnings.add(describe(placeIn(service, need.keys), `the ${need.kind} ${quoteWhole(need.name)} ${fault}`));
    }
  }
  return [...warnings];
}

function mistakesIn({ kind, name }: Pick<Need, 'kind' | 'name'>): readonly string[] {
  try {
    if (kind === 'ca file') readCertificates(name);
    return kind === 'env file' ? envFileMistakes(name) : [];
  } catch (error) {
    return [messageOf(error)];
  }
}

function envFileMistakes(file: string): string[] {
  const doubts: string[] = [];
  const text = readTextFile(file, (line) => {
    doubts.push(`${file}:${line}: this is read as Latin-1 but does not look like it, save the file as UTF-8`);
  });
  return [...doubts, ...parseEnvFile(text, file).mistakes];
}

function needsOf(service: ServiceSpec): Need[] {
  if (service.kind === 'task') return [];
  return service.kind === 'command' ? commandNeeds(service) : scriptNeeds(service);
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
  // A numeric uid works without an account.
  if (user !== undefined && !/^\d+$/.test(user)) needs.push({ kind: 'user', name: user, keys: ['user'] });
  for (const name of [envFile ?? []].flat()) needs.push({ kind: 'env file', name, keys: ['env_file'] });
  for (const key of ['ready', 'health'] as const) {
    const probe = service[key];
    if (probe?.check.kind === 'exec') needs.push(programNeed(probe.check.argv, directory, searchPath, [key]));
    if (probe?.check.kind === 'http' && probe.check.ca !== undefined) {
      needs.push({ kind: 'ca file', name: probe.check.ca, keys: [key] });
    }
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
  return { kind: 'program', name, keys, search: [searchPath ?? childSearchPath(process.env.PATH), directory] };
}

function exists({ kind, name, search = ['', '/'] }: Need): boolean {
  if (kind === 'user') return userExists(name);
  if (kind === 'program') return succeeds(() => findExecutable(name, ...search));
  if (kind === 'folder') return attempt(() => statSync(name).isDirectory()) ?? false;
  // If we may not look, reading it will say so.
  return attempt(() => statSync(name, { throwIfNoEntry: false }) !== undefined) ?? true;
}

/** Asks id(1), which also knows users outside /etc/passwd. If `id` is missing we cannot tell, and so do not warn. */
function userExists(name: string): boolean {
  const env = { PATH: childSearchPath(process.env.PATH) };
  const { status, error } = spawnSync('id', ['-u', '--', name], { stdio: 'ignore', timeout: 10_000, env });
  return status === 0 || codeOf(error) === 'ENOENT';
}

/** `quote` would cut off the end of a path, which matters most, so it is used only for an absurdly long one. */
function quoteWhole(name: string): string {
  return name.length > 4096 ? quote(name) : `"${name}"`;
}
