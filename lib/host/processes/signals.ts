import { constants } from 'node:os';
import type { Exit } from '../../model/host';
import type { SignalName } from '../../model/spec';
import { attempt, succeeds } from '../../util/attempt';
import { codeOf } from '../../util/errors';

const NUMBERS = new Map(Object.entries(constants.signals).map(([name, number]) => [name.slice(3), number]));

export function signalNumber(name: SignalName): number | undefined {
  return NUMBERS.get(name);
}

/** A real-time signal has no name in Node, so its number is used. */
export function signalName(number: number): SignalName {
  return [...NUMBERS].find(([, known]) => known === number)?.[0] ?? String(number);
}

/** Decodes a wait(2) status. */
export function exitOf(status: number): Exit {
  const signal = status & 0x7f;
  return signal === 0 ? { code: (status >> 8) & 0xff } : { signal: signalName(signal) };
}

/** The caller must know that the pid has not been reused. */
export function signalPid(pid: number, signal: SignalName): void {
  if (pid > 1) send(pid, signal);
}

/** The caller must know that the group's id has not been reused. */
export function signalGroup(group: number, signal: SignalName): void {
  if (group > 1) send(-group, signal);
}

/** Whether any process, even a zombie, has this pid. A negative pid names a group, as in kill(2). */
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

/** A failure is ignored: the process has gone, or we may not signal it and it will be reported as a survivor. */
function send(target: number, signal: SignalName): void {
  attempt(() => process.kill(target, `SIG${signal}`));
}
