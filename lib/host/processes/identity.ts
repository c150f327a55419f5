import type { ProcessId } from '../../model/host';
import type { SignalName } from '../../model/spec';
import { attempt } from '../../util/attempt';
import { loadLibc } from '../linux/libc';
import { openPidfd } from '../linux/pidfd';
import type { ProcessInfo } from './process-info';
import { exists, maySignal, signalNumber, signalPid } from './signals';
import { processTable } from './table';

let boot: string | undefined;

export function bootId(): string {
  return (boot ??= processTable().boot());
}

/** The start time of pid 1. It tells a container's restarts apart, which all have the machine's boot id. */
export function initStart(): string | undefined {
  return process.platform === 'linux' ? identify(1)?.start : undefined;
}

/** A zombie counts as absent. */
export function identify(pid: number): ProcessId | undefined {
  const info = attempt(() => processTable().read(pid));
  return info && !info.zombie ? idOf(info) : undefined;
}

/** Identifies a pid that cannot have been reused: our own, or that of a child that we have not reaped. */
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

/** Reads exactly this process, even as a zombie. Undefined when it has gone or cannot be read. */
export function infoOf(process: ProcessId): ProcessInfo | undefined {
  return attempt(() => lookUp(process));
}

/** A zombie counts as dead. When in doubt the answer is yes, because a wrong no would start a second copy. */
export function isAlive(process: ProcessId): boolean {
  try {
    return lookUp(process)?.zombie === false;
  } catch {
    return exists(process.pid);
  }
}

/** Does nothing unless it is certain that exactly this process is alive. */
export function signalProcess(process: ProcessId, signal: SignalName): void {
  const number = signalNumber(signal);
  if (process.pid <= 1 || number === undefined) return;
  const libc = loadLibc();
  // With the pidfd opened before the check, the signal cannot hit a reused pid (pidfd_send_signal(2)).
  const pidfd = libc && openPidfd(libc, process.pid);
  const alive = infoOf(process)?.zombie === false;
  if (pidfd) {
    if (alive) pidfd.signal(number);
    pidfd.close();
  } else if (alive) signalPid(process.pid, signal);
}

function lookUp({ pid, start, boot }: ProcessId): ProcessInfo | undefined {
  if (boot !== bootId()) return undefined;
  const info = processTable().read(pid);
  // With `hidepid` (proc(5)), /proc hides even our own user's process if that runs a privileged program.
  if (!info && maySignal(pid)) throw new Error(`process ${pid} is hidden`);
  return info?.start === start ? info : undefined;
}
