import { attempt } from '../../util/attempt';
import type { ProcessInfo, ProcessTable } from './process-info';
import { hasProcfs, procfs } from './procfs';
import { ps } from './ps';

let table: ProcessTable | undefined;
let ancestors: readonly ProcessInfo[] | undefined;

/** The choice depends on the machine and not on the host, so both hosts give a process the same identity. */
export function processTable(): ProcessTable {
  return (table ??= hasProcfs() ? procfs : ps);
}

/** A process never gains an ancestor, so the list is read only once. */
export function selfAndAncestors(): readonly ProcessInfo[] {
  return (ancestors ??= attempt(() => lineageOf(process.pid))) ?? [];
}

export function isSelfOrAncestor({ pid, start }: ProcessInfo): boolean {
  return pid <= 1 || pid === process.pid || selfAndAncestors().some((info) => info.pid === pid && info.start === start);
}

function lineageOf(pid: number): ProcessInfo[] {
  const info = pid > 1 ? processTable().read(pid) : undefined;
  return info ? [info, ...lineageOf(info.parent)] : [];
}
