import { constants } from 'node:os';
import { codeOf } from '../../util/errors';
import type { Exit } from '../../model/host';
import type { SignalName } from '../../model/spec';
import { succeeds } from '../../util/attempt';

const NUMBERS = new Map(Object.entries(constants.signals).map(([name, number]) => [name.slice(3), number]));

export function signalNumber(name: SignalName): number | undefined {
  return NUMBERS.get(name);
}

/** A real-time signal goes by its number. */
export function signalName(number: number): SignalName {
  return [...NUMBERS].find(([, known]) => known === number)?.[0] ?? String(number);
}

/** Decodes the status that `wait` gives. */
export function exitOf(status: number): Exit {
  const signal = status & 0x7f;
  return signal === 0 ? { code: (status >> 8) & 0xff } : { signal: signalName(signal) };
}

/** The caller vouches that the pid is still the process that it means. */
export function signalPid(pid: number, signal: SignalName): void {
  if (pid > 1) send(pid, signal);
}

/** The caller vouches for the group as for a pid. */
export function signalGroup(group: number, signal: SignalName): void {
  if (group > 1) send(-group, signal);
}

/** Whether anything, a zombie included, has this pid. A negative one names a group. */
export function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** Whether this pid is taken by a process of our user's, or by any if we are root. */
export function maySignal(pid: number): boolean {
  return succeeds(() => process.kill(pid, 0));
}

function send(target: number, signal: SignalName): void {
  try {
    process.kill(target, `SIG${signal}`);
  } catch {
    // It has gone, or is not ours to signal and will be reported as a survivor.
  }
}
