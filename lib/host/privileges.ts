import type { SelfSpec } from '../model/config';
import { accountOf } from './users';
import { loadLibc } from './linux/libc';

// What this very process runs as, and under which limits.

interface Limit {
  readonly soft: number | 'unlimited';
  readonly hard: number | 'unlimited';
}

const RESOURCES = [
  { wish: 'minFds', reported: 'open_files', onLinux: 7, what: 'open files' },
  { wish: 'minProcs', reported: 'max_user_processes', onLinux: 6, what: 'processes' },
] as const;

const NO_LIMIT = 2n ** 64n - 1n;

/** Also while it acts as someone else. */
export function isRoot(): boolean {
  return process.getuid?.() === 0;
}

/** Root takes on a user's rights until the next call. No user is root itself. */
export function actAs(user: string | undefined): void {
  process.seteuid?.(0);
  const { uid = 0, gid = process.getgid?.() ?? 0 } = user === undefined ? {} : accountOf(user);
  process.setegid?.(gid);
  process.seteuid?.(uid);
}

/** For good. Throws when there is no such user, or we are neither that user nor root. */
export function becomeUser(user: string): void {
  if (isRoot()) actAs(undefined);
  const { uid, gid, groups } = accountOf(user);
  if (!groups) return;
  process.setgroups?.(groups);
  process.setgid?.(gid);
  process.setuid?.(uid);
}

/** Throws when a limit is too low and cannot be raised. */
export function raiseLimits(self: SelfSpec): void {
  if ((self.minFds ?? self.minProcs) === undefined) return;
  const { userLimits } = process.report.getReport() as { userLimits: Partial<Record<string, Limit>> };
  for (const { wish, reported, onLinux, what } of RESOURCES) {
    const [least, limit] = [self[wish], userLimits[reported]];
    if (least === undefined || !limit || limit.soft === 'unlimited' || limit.soft >= least) continue;
    const hard = limit.hard === 'unlimited' ? NO_LIMIT : BigInt(Math.max(least, limit.hard));
    if (!setLimit(onLinux, BigInt(least), hard)) {
      throw new Error(`${least} ${what} are asked for, but the limit is ${limit.soft}; raise it, or ask for fewer`);
    }
  }
}

function setLimit(resource: number, soft: bigint, hard: bigint): boolean {
  const libc = loadLibc();
  // On a 32-bit processor glibc's plain call takes 32-bit numbers. musl's never does, and it may lack the other.
  const name = libc?.has('setrlimit64') ? 'setrlimit64' : 'setrlimit';
  const set = libc?.bind<(resource: number, limits: BigUint64Array) => number>(`int ${name}(int, void *)`);
  return set?.(resource, BigUint64Array.of(soft, hard)) === 0;
}
