import type { HostContext } from './context';
import { isPortableAskedFor } from './linux/libc';
import { whyPortable } from './portable/reason';

const RECORD = 'portable-host';
const WEAKER = 'we use the portable host, which is slower and may lose log lines and exit statuses if we are killed';
const ACCEPT = 'set SIMPLEVISOR_HOST=portable to accept that';

/** A daemon says it at each start. Cron would mail it every minute, so other runs say it once in each boot. */
export function warnOfPortableHost({ directory, log, outlived }: HostContext): void {
  if (isPortableAskedFor()) return;
  const { code, cause, cure } = whyPortable();
  const wasSaid = directory.read(RECORD).code === code;
  if (!wasSaid) directory.write(RECORD, { code });
  if (!wasSaid || !outlived) log('warning', `${cause}, so ${WEAKER}; ${cure ? `${cure}, or ` : ''}${ACCEPT}`);
}

/** The kernel hands every orphan of a pid namespace to its pid 1 (pid_namespaces(7)). */
export function warnIfInitCannotReap({ log, outlived }: HostContext, reaps: boolean): void {
  if (process.pid !== 1 || reaps || outlived) return;
  log(
    'warning',
    'we are pid 1 and cannot reap orphans, so each one that ends stays a zombie; run us under an init, as "docker run --init" does',
  );
}
