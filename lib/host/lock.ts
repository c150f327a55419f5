// The lock file is an append-only list of claims. The first claim that is not withdrawn and whose process is alive
// holds the lock. This needs only O_APPEND (open(2)), so the Linux and portable hosts exclude each other. The Linux
// host also takes a flock(2), which keeps out a contender in another pid namespace, where our claim looks dead.
import { closeSync, fstatSync, openSync, readFileSync, statSync, unlinkSync, writeSync } from 'node:fs';
import { constants } from 'node:os';
import { attempt, succeeds } from '../util/attempt';
import { readAt } from '../util/file-io';
import { blockUntil, systemClock } from './clock';
import { loadLibc } from './linux/libc';
import { addLink, linkedClaims, type LockHolder, removeLink } from './lock-links';
import { identifyOwn, isAlive, isProcessId } from './processes/identity';

export type { LockHolder };

type LockResult = { release(): void } | { readonly holder: LockHolder | undefined };

interface LockClaim extends LockHolder {
  readonly withdrawn?: true;
}

const VERSION = 1;
const CONTENTION_TIMEOUT_MS = 500;
const MAX_FILE_BYTES = 4096;
const LOCK_EX = 2;
const LOCK_NB = 4;

/** Throws when the file cannot be made. */
export function acquireLock(file: string, role: string): LockResult {
  const self = identifyOwn(process.pid);
  const tryOnce = (): LockResult | undefined => contend(file, { role, process: self, since: systemClock.now() });
  return blockUntil(tryOnce, CONTENTION_TIMEOUT_MS) ?? { holder: undefined };
}

/** Takes no lock and writes nothing. */
export function lockHolder(file: string): LockHolder | undefined {
  const linked = attempt(() => linkedClaims(file, statSync(file)).find(({ process }) => isAlive(process)));
  return linked ?? holderIn(attempt(() => readFileSync(file, 'utf8')) ?? '');
}

/** Returns undefined when another process is just taking or releasing the lock, and we should try again. */
function contend(file: string, claim: LockClaim): LockResult | undefined {
  const descriptor = openSync(file, 'a+', 0o600);
  let held = false;
  const withdraw = (): void => {
    attempt(() => append(descriptor, { ...claim, withdrawn: true }));
    removeLink(file, claim);
  };
  const otherLinks = (): LockHolder[] =>
    linkedClaims(file, fstatSync(descriptor)).filter((other) => keyOf(other) !== keyOf(claim));
  const release = (): void => {
    if (!held) return;
    held = false;
    // Unlink first, so that whoever wins this file after us sees that it is no longer the lock.
    if (isAt(file, descriptor)) attempt(() => unlinkSync(file));
    withdraw();
    closeSync(descriptor);
  };

  try {
    const flock = tryFlock(descriptor);
    const earlier = otherLinks().find(({ process }) => isAlive(process)) ?? holderIn(contentOf(descriptor));
    if (earlier) return { holder: earlier };
    if (flock === 'refused') return undefined;

    try {
      append(descriptor, claim);
    } catch (error) {
      // Where no link can be made either, the flock alone has to do.
      const isClaimed = succeeds(() => addLink(file, claim)) || flock === 'taken';
      if (!isClaimed && isAt(file, descriptor)) throw error;
    }
    const content = contentOf(descriptor);
    const first = holderIn(content);
    if (first && keyOf(first) !== keyOf(claim)) {
      withdraw();
      return { holder: first };
    }
    // Links have no order, so whoever sees a living one gives way and tries again.
    const links = otherLinks();
    if (links.some(({ process }) => isAlive(process)) || !isAt(file, descriptor)) return void withdraw();
    for (const dead of links) removeLink(file, dead);
    // Every killed holder leaves its claim behind. Only the winner may replace a file that has grown large.
    if (content.length > MAX_FILE_BYTES) attempt(() => unlinkSync(file));
    held = isAt(file, descriptor);
    return held ? { release } : void withdraw();
  } finally {
    if (!held) closeSync(descriptor);
  }
}

function tryFlock(descriptor: number): 'taken' | 'refused' | 'unavailable' {
  const libc = loadLibc();
  if (!libc) return 'unavailable';
  const flock = libc.bind<(descriptor: number, operation: number) => number>('int flock(int, int)');
  if (flock(descriptor, LOCK_EX | LOCK_NB) === 0) return 'taken';
  return libc.errno() === constants.errno.EWOULDBLOCK ? 'refused' : 'unavailable';
}

function holderIn(content: string): LockHolder | undefined {
  const claims = content.split('\n').flatMap(parseClaim);
  const withdrawn = new Set(claims.filter((claim) => claim.withdrawn).map(keyOf));
  const first = claims.find((claim) => !withdrawn.has(keyOf(claim)) && isAlive(claim.process));
  return first && { role: first.role, process: first.process, since: first.since };
}

function parseClaim(line: string): LockClaim[] {
  const claim = line ? attempt(() => JSON.parse(line) as LockClaim | null) : undefined;
  return isProcessId(claim?.process) ? [claim] : [];
}

function keyOf(claim: LockHolder): string {
  return `${claim.process.pid} ${claim.since}`;
}

function append(descriptor: number, claim: LockClaim): void {
  // The leading newline ends any half-written line before ours.
  const line = Buffer.from(`\n${JSON.stringify({ version: VERSION, ...claim })}\n`);
  if (writeSync(descriptor, line) < line.length) throw new Error('no space left for the lock');
}

function contentOf(descriptor: number): string {
  return readAt(descriptor, 0, fstatSync(descriptor).size).toString();
}

function isAt(file: string, descriptor: number): boolean {
  const named = attempt(() => statSync(file, { bigint: true }));
  const open = fstatSync(descriptor, { bigint: true });
  return named?.ino === open.ino && named.dev === open.dev;
}
