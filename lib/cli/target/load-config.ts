import { type Loaded, loadConfig, supervisordFile } from '../../config';
import { DEFAULT_OUTPUT } from '../../model/defaults';
import { UsageError } from '../../util/errors';
import type { LaunchContext, Config, Settings } from '../../model/config';
import type { Flags } from '../args/options';
import { complain } from '../render/terminal';

// Read once, since a daemon moves to the root folder.
let startingFolder: string | undefined;
const announced = new Set<string>();

/** Undefined when no config is named and none is found. `found` is what a search has given already. */
export async function load(
  flags: Flags & { forCtl?: true; found?: string },
  circumstances?: LaunchContext,
): Promise<Loaded | undefined> {
  const { cwd, daemon } = circumstances ?? { cwd: (startingFolder ??= process.cwd()), daemon: detaches(flags) };
  // Only whoever speaks supervisord's language is taken to mean the machine's own config.
  const systemWide = flags.nodaemon ?? flags.systemWide;
  const loaded = await loadConfig({
    file: isNamed(flags) ? flags.conf?.[0] : flags.found,
    overrides: flags.conf?.slice(1),
    type: flags.conftype,
    cwd,
    daemon,
    systemWide,
    forCtl: flags.forCtl,
    env: process.env,
  });
  const file = loaded?.config.circumstances?.file;
  if (file && !isNamed(flags) && !flags.quiet && !announced.has(file)) {
    announced.add(file);
    complain([`using ${file}`]);
  }
  return loaded;
}

export async function loadOrFail(flags: Flags): Promise<Loaded> {
  return (await load(flags)) ?? noConfig();
}

export function isNamed({ conf }: Flags): boolean {
  return conf !== undefined || Boolean(process.env.SIMPLEVISOR_CONF || process.env.RAMONA_CONFIG);
}

export class NoConfig extends UsageError {
  override readonly code = 'no_config';
}

export function noConfig(): never {
  const system = supervisordFile('/', true);
  const theirs = system === undefined ? '' : ` (supervisord's is ${system})`;
  throw new NoConfig(
    `found no config here; name one with --conf${theirs}, or write a first one with "simplevisor-ts init"`,
  );
}

/** The config, with the command line's settings in place of the file's. */
export function withFlags(config: Config, flags: Flags): Config {
  const { pidfile, interval, log, logfile, loglevel, logname, identifier, user, umask } = flags;
  const { self, logRotation } = config.settings;
  const own = given({ user, umask, minFds: flags.minfds, minProcs: flags.minprocs });
  const rotation = given({ maxSize: flags.logfile_maxbytes, backups: flags.logfile_backups });
  const settings: Settings = {
    ...config.settings,
    ...given({ pidfile, interval, log: log ?? (logfile ? 'file' : undefined), logfile, loglevel, logname, identifier }),
    ...given({ daemon: detaches(flags), logdir: flags.childlogdir, logEcho: flags.silent && false }),
    ...(own && { self: { ...self, ...own } }),
    ...(rotation && { logRotation: { ...(logRotation ?? DEFAULT_OUTPUT.rotation), ...rotation } }),
  };
  if (settings.log === 'file' && settings.logfile === undefined) {
    throw new UsageError('the log is to go to a file, but none is named; give --logfile, or "logfile" in the config');
  }
  return { ...config, settings };
}

function detaches({ daemon, nodaemon }: Flags): boolean | undefined {
  return nodaemon ? false : daemon;
}

/** Those that have a value, if any has. */
function given<Fields extends object>(fields: Fields): Partial<Fields> | undefined {
  const entries = Object.entries(fields).filter(([, value]) => value !== undefined);
  return entries.length > 0 ? (Object.fromEntries(entries) as Partial<Fields>) : undefined;
}
