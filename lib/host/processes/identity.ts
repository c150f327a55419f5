import type { ProcessId } from '../../model/host';
import type { SignalName } from '../../model/spec';
import { attempt } from '../../util/attempt';
import { loadLibc } from '../linux/libc';
import { pidfds } from '../linux/pidfd';
import type { ProcessInfo } from './process-info';
import { processTable } from './table';
import { exists, maySignal, signalNumber, signalPid } from './signals';

let boot: string | undefined;

export function bootId(): string {
  return (boot ??= processTable().boot());
}

/** Tells apart the runs of a container, which all have the machine's boot id. */
export function initStart(): string | undefined {
  return process.platform === 'linux' ? identify(1)?.start : undefined;
}

/** Undefined for a zombie too. */
export function identify(pid: number): ProcessId | undefined {
  const entry = attempt(() => processTable().read(pid));
  return entry && !entry.zombie ? idOf(entry) : undefined;
}

/** For a pid that we know to be taken, by us or by a child that we have not reaped. */
export function identifyOwn(pid: number): ProcessId {
  return idOf(attempt(() => processTable().read(pid)) ?? { pid, start: 'unknown' });
}

export function idOf({ pid, start }: Pick<ProcessInfo, 'pid' | 'start'>): ProcessId {
  return { pid, start, boot: bootId() };
}

export function isSame(one: ProcessId | undefined, other: ProcessId): boolean {
  return one?.pid === other.pid && one.start === other.start && one.boot === other.boot;
}

export function isProcessId(value: unknown): value is ProcessId {
  const { pid, start, boot } = Object(value) as Record<string, unknown>;
  return Number.isInteger(pid) && Number(pid) > 0 && typeof start === 'string' && typeof boot === 'string';
}

/** This very process, even as a zombie. Undefined also when the system will not say. */
export function entryOf(process: ProcessId): ProcessInfo | undefined {
  return attempt(() => lookUp(process));
}

/** A zombie is dead. In doubt a process is alive, since the other mistake starts a second copy. */
export function isAlive(process: ProcessId): boolean {
  try {
    return lookUp(process)?.zombie === false;
  } catch {
    return exists(process.pid);
  }
}

/** Does nothing unless it is certain that this very process is alive. */
export function signalProcess(process: ProcessId, signal: SignalName): void {
  const number = signalNumber(signal);
  if (process.pid <= 1 || number === undefined) return;
  const libc = loadLibc();
  const calls = libc && pidfds(libc);
  // Opened before the check, a pidfd leaves no moment in which the pid could pass to another process.
  const pidfd = calls?.open(process.pid);
  const alive = entryOf(process)?.zombie === false;
  if (calls && pidfd !== undefined) {
    if (alive) calls.signal(pidfd, number);
    calls.close(pidfd);
  } else if (alive) signalPid(process.pid, signal);
}

function lookUp({ pid, start, boot }: ProcessId): ProcessInfo | undefined {
  if (boot !== bootId()) return undefined;
  const entry = processTable().read(pid);
  // Mounted with hidepid, /proc denies even our own user's process if that runs a privileged program.
  if (!entry && maySignal(pid)) throw new Error(`process ${pid} is hidden`);
  return entry?.start === start ? entry : undefined;
}
