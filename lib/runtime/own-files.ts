import { logFileOf } from '../host/output';
import { servicesOf } from '../model/paths';
import type { Config } from '../model/config';
import { canonical, type Places } from '../store/places';

/** A log's backups, and what lies beside a pid file. */
const OFFSHOOT = /(?:\.(?:\d+|gz|store|tmp))+$/;

/** Tells the files and folders that we write, which no watch must take for a change. */
export function ownFiles({ root, settings }: Config, { store, logs }: Places): (file: string) => boolean {
  const ofServices = servicesOf(root).flatMap((service) => {
    if (service.kind !== 'command') return [];
    const { output, pidfile } = service.program;
    return [pidfile, logFileOf(service.path, output, 'stdout', logs), logFileOf(service.path, output, 'stderr', logs)];
  });
  const named = [settings.logfile, settings.pidfile, settings.notify?.stash, ...ofServices];
  const files = new Set(named.filter((file) => file !== undefined).map(canonical));
  return (file) => `${file}.`.startsWith(`${store}.`) || files.has(file) || files.has(file.replace(OFFSHOOT, ''));
}
