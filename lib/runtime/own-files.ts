import { logFileOf } from '../output';
import { servicesOf } from '../model/spec-tree';
import type { Config } from '../model/config';
import { realPathOf } from '../util/files';
import type { StatePaths } from '../store/paths';

/** A log's backups, and what lies beside a pid file. */
const OFFSHOOT = /(?:\.(?:\d+|gz|store|tmp))+$/;

/** Tells the files and folders that we write, which no watch must take for a change. */
export function ownFiles({ root, settings }: Config, { store, logs }: StatePaths): (file: string) => boolean {
  const ofServices = servicesOf(root).flatMap((service) => {
    if (service.kind !== 'command') return [];
    const { output, pidfile } = service.program;
    return [pidfile, logFileOf(service.path, output, 'stdout', logs), logFileOf(service.path, output, 'stderr', logs)];
  });
  const named = [settings.logfile, settings.pidfile, settings.notify?.stash, ...ofServices];
  const files = new Set(named.filter((file) => file !== undefined).map(realPathOf));
  return (file) => `${file}.`.startsWith(`${store}.`) || files.has(file) || files.has(file.replace(OFFSHOOT, ''));
}
