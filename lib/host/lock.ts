// The lock file is a list of claims that only grows, and the first claim whose process lives and has not withdrawn it
// holds the lock. That needs nothing but O_APPEND, so both hosts follow it and exclude each other. Linux takes a flock
// first, which also keeps out a contender in another pid namespace, where our claim would look dead.
import { closeSync, fstatSync, openSync, readFileSync, readSync, statSync, unlinkSync, writeSync } from 'node:fs';
import { constants } from 'node:os';
import type { ProcessId } from '../model/host';
import { blockUntil, systemClock } from './clock';
import { attempt } from '../util/attempt';
import { identifyOwn, isAlive, isProcessId } from './processes/identity';
import { loadLibc } from './linux/libc';

export interface LockHolder {
  readonly role: string;
  readonly process: ProcessId;
  /** By `Clock.now`. */
  readonly since: number;
}

type Outcome = { release(): void } | { readonly holder: LockHolder | undefined };

interface Claim extends LockHolder {
  readonly withdrawn?: true;
}

const VERSION = 1;
const PATIENCE = 500;
const CLUTTER = 4096;
const EXCLUSIVE_WITHOUT_WAITING = 2 | 4;

/** Throws when the file cannot be made. */
export function acquireLock(file: string, role: string): Outcome {
  const self = identifyOwn(process.pid);
  return (
    blockUntil(() => contend(file, { role, process: self, since: systemClock.now() }), PATIENCE) ?? {
      holder: undefined,
    }
  );
}

/** Takes no lock and writes nothing. */
export function lockHolder(file: string): LockHolder | undefined {
  return holderIn(attempt(() => readFileSync(file, 'utf8')) ?? '');
}

/** Undefined when things are in motion, and another try will tell. */
function contend(file: string, claim: Claim): Outcome | undefined {
  const descriptor = openSync(file, 'a+', 0o600);
  let held = false;
  const withdraw = (): void => void attempt(() => append(descriptor, { ...claim, withdrawn: true }));
  const release = (): void => {
    if (!held) return;
    held = false;
    // Removed first, so that whoever wins this file after us sees that it is no longer the lock.
    if (isAt(file, descriptor)) attempt(() => unlinkSync(file));
    withdraw();
    closeSync(descriptor);
  };

  try {
    const flock = tryFlock(descriptor);
    const earlier = holderIn(contentOf(descriptor));
    if (earlier) return { holder: earlier };
    if (flock === 'refused') return undefined;

    // On a full disk the flock serves alone.
    if (flock === 'taken') attempt(() => append(descriptor, claim));
    else append(descriptor, claim);
    const content = contentOf(descriptor);
    const first = holderIn(content);
    if (first && keyOf(first) !== keyOf(claim)) {
      withdraw();
      return { holder: first };
    }
    if (!isAt(file, descriptor)) return void withdraw();
    // Each holder that was killed has left its claim. Only the winner may start the file afresh.
    if (content.length > CLUTTER) attempt(() => unlinkSync(file));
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
  if (flock(descriptor, EXCLUSIVE_WITHOUT_WAITING) === 0) return 'taken';
  return libc.errno() === constants.errno.EWOULDBLOCK ? 'refused' : 'unavailable';
}

function holderIn(content: string): LockHolder | undefined {
  const claims = content.split('\n').flatMap(parseClaim);
  const withdrawn = new Set(claims.filter((claim) => claim.withdrawn).map(keyOf));
  const first = claims.find((claim) => !withdrawn.has(keyOf(claim)) && isAlive(claim.process));
  return first && { role: first.role, process: first.process, since: first.since };
}

function parseClaim(line: string): Claim[] {
  const claim = line ? attempt(() => JSON.parse(line) as Claim | null) : undefined;
  return isProcessId(claim?.process) ? [claim] : [];
}

function keyOf(claim: LockHolder): string {
  return `${claim.process.pid} ${claim.since}`;
}

function append(descriptor: number, claim: Claim): void {
  // The first newline ends whatever damage came before.
  const line = Buffer.from(`\n${JSON.stringify({ version: VERSION, ...claim })}\n`);
  if (writeSync(descriptor, line) < line.length) throw new Error('no space left for the lock');
}

function contentOf(descriptor: number): string {
  const content = Buffer.alloc(fstatSync(descriptor).size);
  return content.toString('utf8', 0, readSync(descriptor, content, 0, content.length, 0));
}

function isAt(file: string, descriptor: number): boolean {
  const named = attempt(() => statSync(file, { bigint: true }));
  const open = fstatSync(descriptor, { bigint: true });
  return named?.ino === open.ino && named.dev === open.dev;
}
