import { findComposeFile, findConfigFiles, findSystemConfig, loadConfig, type Loaded } from '../../config';
import { type FindOptions, isNamedByEnv } from '../../config/find';
import type { Config, LaunchContext, Settings } from '../../model/config';
import { DEFAULT_OUTPUT } from '../../model/defaults';
import type { TreeChanges } from '../../model/tree-changes';
import { UsageError } from '../../util/errors';
import { choicesIn, type Flags } from '../args/options';
import { complain } from '../render/terminal';
import { startingFolder } from '../starting-folder';
import { refuseChoicesNotOffered } from './choices';

const announced = new Set<string>();

/** Returns undefined if no config is named or found. `launch` replaces our own working folder and flags. */
export async function load(
  flags: Flags & { forCtl?: true },
  launch?: LaunchContext,
  env = process.env,
): Promise<Loaded | undefined> {
  const { cwd, daemon } = launch ?? { cwd: startingFolder(), daemon: detaches(flags) };
  const { conftype: type, forCtl, choices = choicesIn(flags) } = flags;
  const loaded = await loadConfig({
    ...searchOf(flags),
    type,
    cwd,
    daemon,
    forCtl,
    choices,
    env,
    mayChangeFolder: true,
  });
  if (loaded && !flags.choices) refuseChoicesNotOffered(flags, loaded);
  const file = loaded?.config.launchContext?.file;
  if (file && !isNamed(flags) && !flags.quiet && !announced.has(file)) {
    announced.add(file);
    complain([`using ${file}`]);
  }
  return loaded;
}

/** The config's files, which need not be valid or even be there. */
export function namedFiles(flags: Flags): Promise<string[]> {
  return findConfigFiles(searchOf(flags));
}

function searchOf({ conf, nodaemon, systemWide, skipsFallbacks, runsNoCode }: Flags): FindOptions {
  const search = { file: conf?.[0], overrides: conf?.slice(1), cwd: startingFolder(), env: process.env };
  // Only `start -n` and `ctl`, which stand in for another tool's commands, may fall back on its machine-wide config.
  return { ...search, skipsFallbacks, runsNoCode, systemWide: nodaemon ?? systemWide };
}

export async function loadOrFail(flags: Flags): Promise<Loaded> {
  return (await load(flags)) ?? noConfig();
}

/** It throws a `ConfigError` if the changes do not fit the config. */
export function withStoredChanges(loaded: Loaded, changes: TreeChanges): Loaded {
  return changes.added.length + changes.scaled.length > 0 ? loaded.withChanges(changes) : loaded;
}

export function isNamed({ conf }: Flags): boolean {
  return conf !== undefined || isNamedByEnv(process.env);
}

export class NoConfigError extends UsageError {
  override readonly code = 'no_config';
}

export function noConfig(): never {
  const system = findSystemConfig();
  const hint = system ? ` (${system.tool}'s is ${system.file})` : '';
  const compose = findComposeFile(startingFolder());
  const unread = compose ? `, as ${compose.file} is a ${compose.tool} file, which we do not read` : '';
  throw new NoConfigError(
    `found no config here${unread}; name one with --conf${hint}, or write a first one with "simplevisor-ts init"`,
  );
}

export function withFlags(config: Config, flags: Flags): Config {
  const { pidfile, interval, logfile, loglevel, logname, identifier, user, umask } = flags;
  const log = flags.log ?? (logfile ? 'file' : undefined);
  const { self, logRotation } = config.settings;
  const own = definedFields({ user, umask, minFds: flags.minfds, minProcs: flags.minprocs });
  const rotation = definedFields({ maxSize: flags.logfile_maxbytes, backups: flags.logfile_backups });
  const settings: Settings = {
    ...config.settings,
    ...definedFields({ pidfile, interval, log, logfile, loglevel, logname, identifier }),
    ...definedFields({ daemon: detaches(flags), logdir: flags.childlogdir, logEcho: flags.silent && false }),
    ...(own && { self: { ...self, ...own } }),
    ...(rotation && { logRotation: { ...(logRotation ?? DEFAULT_OUTPUT.rotation), ...rotation } }),
  };
  if (settings.log === 'file' && settings.logfile === undefined) {
    throw new UsageError('the log is to go to a file, but none is named; give --logfile, or "logfile" in the config');
  }
  return { ...config, settings };
}

export function detaches({ daemon, nodaemon }: Flags): boolean | undefined {
  return nodaemon ? false : daemon;
}

function definedFields<Fields extends object>(fields: Fields): Partial<Fields> | undefined {
  const entries = Object.entries(fields).filter(([, value]) => value !== undefined);
  return entries.length > 0 ? (Object.fromEntries(entries) as Partial<Fields>) : undefined;
}
