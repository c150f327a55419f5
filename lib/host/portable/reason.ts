import { isPortableAskedFor, whyKoffiFailed } from '../linux/libc';

/** Why we do not use the Linux host. Call it only when that is so. */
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
