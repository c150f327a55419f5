import { statSync } from 'node:fs';
import { join } from 'node:path';
import { isatty } from 'node:tty';
import { becomeUser, isRoot } from '../host/privileges';
import { messageOf } from '../util/errors';
import type { Config } from '../model/config';
import { Logger, type LogSettings } from '../runtime/logging/logger';
import type { Role } from '../model/role';
import { openRuntime } from '../runtime/open';
import type { Runtime } from '../runtime/runtime';
import type { LockBusy } from '../store/store-lock';
import { writePointer } from '../store/pidfile';
import type { Flags } from './args/options';
import type { Target } from './target';
import { hasColour } from './render/terminal';

/** The lock, and the log that goes with it. */
export interface OpenRuntime {
  readonly runtime: Runtime;
  readonly logger: Logger;
}

export async function takeLock(target: Target, config: Config, role: Role): Promise<OpenRuntime | LockBusy> {
  const { flags, locator: whereabouts } = target;
  const { user, umask } = config.settings.self ?? {};
  // Root is still root here if it found, by its store alone, a tree that it did not start.
  if (user !== undefined && isRoot() && !isOwnedByRoot(whereabouts.store)) becomeUser(user);
  if (umask !== undefined) process.umask(umask);
  const logger = new Logger(logSettings(config, flags, role));
  const watched = role === 'daemon' && isatty(1);
  const format = flags.logFormat === 'json' ? 'json' : isatty(1) ? 'named' : 'raw';
  const runtime = await openRuntime({
    config,
    locator: whereabouts,
    role,
    log: logger.log,
    reapOrphans: true,
    console: { format, colour: hasColour(), echo: watched },
    keeperScript: join(__dirname, 'keeper.js'),
  });
  if ('holder' in runtime) {
    await logger.flush();
    return runtime;
  }
  const { pidfile } = config.settings;
  try {
    if (pidfile !== undefined && role !== 'command') writePointer(pidfile, whereabouts.store);
  } catch (error) {
    logger.log('warning', `--pidfile alone will not find us: ${messageOf(error)}`);
  }
  return { runtime, logger };
}

export function logSettings({ settings }: Config, flags: Flags, role: Role): LogSettings {
  const loglevel = settings.loglevel ?? (role === 'daemon' && isatty(1) ? 'info' : 'warning');
  const logEcho = settings.logEcho && role === 'daemon' && !settings.daemon;
  return { ...settings, loglevel, logEcho, format: flags.logFormat ?? 'text', colour: hasColour() };
}

function isOwnedByRoot(file: string): boolean {
  return statSync(file, { throwIfNoEntry: false })?.uid === 0;
}
