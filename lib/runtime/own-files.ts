import type { Config } from '../model/config';
import { servicesOf } from '../model/spec-tree';
import { logFileOf } from '../output';
import type { StatePaths } from '../store/paths';
import { realPathOf } from '../util/files';

/** The suffixes of a log's backups, and of the files beside a pid file. */
const DERIVED_SUFFIX = /(?:\.(?:\d+|gz|store|tmp))+$/;

/** Returns a test for the files and folders that we write ourselves, which watches must ignore. */
export function ownFiles({ root, settings }: Config, { store, logs }: StatePaths): (file: string) => boolean {
  const ofServices = servicesOf(root).flatMap((service) => {
    if (service.kind !== 'command') return [];
    const { output, pidfile } = service.program;
    return [pidfile, logFileOf(service.path, output, 'stdout', logs), logFileOf(service.path, output, 'stderr', logs)];
  });
  const named = [settings.logfile, settings.pidfile, settings.notify?.stash, ...ofServices];
  const files = new Set(named.filter((file) => file !== undefined).map(realPathOf));
  return (file) => `${file}.`.startsWith(`${store}.`) || files.has(file) || files.has(file.replace(DERIVED_SUFFIX, ''));
}
