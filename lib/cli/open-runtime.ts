import { statSync } from 'node:fs';
import { join } from 'node:path';
import { isatty } from 'node:tty';
import { becomeUser, isRoot } from '../host/privileges';
import type { Config } from '../model/config';
import type { Role } from '../model/role';
import type { ConsoleOptions } from '../output/sinks/console-sink';
import { Logger, type LogSettings } from '../runtime/logging/logger';
import { openRuntime } from '../runtime/open';
import type { Runtime } from '../runtime/runtime';
import { writeStorePointer } from '../store/pidfile';
import type { LockBusy } from '../store/store-lock';
import { messageOf } from '../util/errors';
import type { Flags } from './args/options';
import { hasColour } from './render/terminal';
import type { Target } from './target';
import { refuseStaleFolder } from './target/config-in-force';

export interface OpenRuntime {
  readonly runtime: Runtime;
  readonly logger: Logger;
}

/** Takes the store's lock and opens a runtime on it, or says who holds the lock. */
export async function takeLock(target: Target, config: Config, role: Role): Promise<OpenRuntime | LockBusy> {
  if (role !== 'stop') refuseStaleFolder(target.locator, await target.origin());
  return openOn(target, config, role);
}

/** The same for a tree that no config file leads to. A temporary one is not registered. */
export async function openOn(
  { flags, locator, isTemporary }: Pick<Target, 'flags' | 'locator'> & { readonly isTemporary?: boolean },
  config: Config,
  role: Role,
): Promise<OpenRuntime | LockBusy> {
  const { user, umask } = config.settings.self ?? {};
  // Root has not yet become the tree's user if it found, by the store alone, a tree that it did not start.
  if (user !== undefined && isRoot() && !isOwnedByRoot(locator.store))
    becomeUser(user, { keepsEnv: config.settings.keepsUserEnv });
  if (umask !== undefined) process.umask(umask);
  const logger = new Logger(logSettings(config, flags, role));
  const runtime = await openRuntime({
    config,
    locator,
    role,
    log: logger.log,
    reapOrphans: true,
    isTemporary,
    console: consoleOptions(config, flags, role),
    keeperScript: join(__dirname, 'keeper.js'),
  });
  if ('holder' in runtime) {
    await logger.flush();
    return runtime;
  }
  const { pidfile } = config.settings;
  try {
    if (pidfile !== undefined && (role === 'daemon' || role === 'single')) writeStorePointer(pidfile, locator.store);
  } catch (error) {
    logger.log('warning', `--pidfile alone will not find us: ${messageOf(error)}`);
  }
  return { runtime, logger };
}

function consoleOptions({ settings }: Config, flags: Flags, role: Role): ConsoleOptions {
  const isTerminal = isatty(1);
  const echo = role === 'daemon' && (isTerminal || (settings.showOutput === 'always' && !settings.daemon));
  const format = flags.logFormat === 'json' ? 'json' : isTerminal || echo ? 'named' : 'raw';
  return { format, colour: hasColour(), echo, awaitsReader: !isTerminal };
}

export function logSettings({ settings }: Config, flags: Flags, role: Role): LogSettings {
  const loglevel = settings.loglevel ?? (role === 'daemon' && isatty(1) ? 'info' : 'warning');
  const logEcho = settings.logEcho && role === 'daemon' && !settings.daemon;
  return { ...settings, loglevel, logEcho, format: flags.logFormat ?? 'text', colour: hasColour() };
}

function isOwnedByRoot(file: string): boolean {
  return statSync(file, { throwIfNoEntry: false })?.uid === 0;
}
