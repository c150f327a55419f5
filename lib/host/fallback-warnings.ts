import type { HostContext } from './context';
import { isPortableAskedFor, whyKoffiFailed } from './linux/libc';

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

export function whyPortable(): { code: string; cause: string; cure?: string } {
  if (process.platform !== 'linux') return { code: 'platform', cause: 'this system is not Linux' };
  if (isPortableAskedFor()) return { code: 'asked', cause: 'SIMPLEVISOR_HOST is "portable"', cure: 'unset that' };
  const failure = whyKoffiFailed();
  if (failure === undefined)
    return { code: 'proc', cause: '/proc is missing or shows another pid namespace', cure: 'mount our own' };
  return {
    code: 'koffi',
    cause: `the package koffi does not load (${failure})`,
    cure: 'install simplevisor-ts on this machine with its optional dependencies and let Node load addons',
  };
}
