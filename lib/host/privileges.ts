// The user that the supervisor itself runs as, and its own resource limits.
import type { SelfSpec } from '../model/config';
import { loadLibc } from './linux/libc';
import { type Account, accountOf } from './users';

interface ResourceLimit {
  readonly soft: number | 'unlimited';
  readonly hard: number | 'unlimited';
}

const RESOURCES = [
  { key: 'minFds', reported: 'open_files', onLinux: 7, what: 'open files' },
  { key: 'minProcs', reported: 'max_user_processes', onLinux: 6, what: 'processes' },
] as const;

const RLIM_INFINITY = 2n ** 64n - 1n;

let assumed: Account | undefined;

/** Tests the real uid, so it stays true during `actAs`. */
export function isRoot(): boolean {
  return process.getuid?.() === 0;
}

/** Sets root's effective ids to a user's until the next call (seteuid(2)). Undefined goes back to root. */
export function actAs(account: Pick<Account, 'uid' | 'gid'> | undefined): void {
  process.seteuid?.(0);
  const { uid = 0, gid = process.getgid?.() ?? 0 } = account ?? {};
  process.setegid?.(gid);
  process.seteuid?.(uid);
}

/** Does some work with an account's rights, or with our own if none is given. */
export function asAccount<Result>(account: Pick<Account, 'uid' | 'gid'> | undefined, work: () => Result): Result {
  if (account === undefined) return work();
  try {
    actAs(account);
    return work();
  } finally {
    actAs(undefined);
  }
}

/** Changes user permanently. Throws when there is no such user, or we are neither that user nor root. */
export function becomeUser(user: string | Account, { keepsEnv = false } = {}): void {
  if (isRoot()) actAs(undefined);
  const account = typeof user === 'string' ? accountOf(user) : user;
  const { uid, gid, groups } = account;
  if (!groups) return;
  process.setgroups?.(groups);
  process.setgid?.(gid);
  process.setuid?.(uid);
  if (!keepsEnv) assumed = account;
}

/** The user that we have become, whose `HOME` and name are not yet in the environment that we were given. */
export function assumedAccount(): Account | undefined {
  return assumed;
}

/** Throws when a limit is too low and cannot be raised. */
export function raiseLimits(self: SelfSpec): void {
  if ((self.minFds ?? self.minProcs) === undefined) return;
  const { userLimits } = process.report.getReport() as { userLimits: Partial<Record<string, ResourceLimit>> };
  for (const { key, reported, onLinux, what } of RESOURCES) {
    const [wanted, limit] = [self[key], userLimits[reported]];
    if (wanted === undefined || !limit || limit.soft === 'unlimited' || limit.soft >= wanted) continue;
    const hard = limit.hard === 'unlimited' ? RLIM_INFINITY : BigInt(Math.max(wanted, limit.hard));
    if (!setLimit(onLinux, BigInt(wanted), hard)) {
      throw new Error(`${wanted} ${what} are asked for, but the limit is ${limit.soft}; raise it, or ask for fewer`);
    }
  }
}

function setLimit(resource: number, soft: bigint, hard: bigint): boolean {
  const libc = loadLibc();
  // On 32-bit processors glibc's setrlimit(2) takes 32-bit limits. musl's takes 64, and may have no setrlimit64.
  const name = libc?.has('setrlimit64') ? 'setrlimit64' : 'setrlimit';
  const set = libc?.bind<(resource: number, limits: BigUint64Array) => number>(`int ${name}(int, void *)`);
  return set?.(resource, BigUint64Array.of(soft, hard)) === 0;
}
