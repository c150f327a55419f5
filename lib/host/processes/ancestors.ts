import { attempt } from '../../util/attempt';
import type { ProcessInfo } from './process-info';
import { processTable } from './table';

let known: readonly ProcessInfo[] | undefined;

/** A process never gains an ancestor, so the list is read only once. */
export function selfAndAncestors(): readonly ProcessInfo[] {
  return (known ??= attempt(() => from(process.pid))) ?? [];
}

export function isSelfOrAncestor({ pid, start }: ProcessInfo): boolean {
  return pid <= 1 || pid === process.pid || selfAndAncestors().some((info) => info.pid === pid && info.start === start);
}

function from(pid: number): ProcessInfo[] {
  const info = pid > 1 ? processTable().read(pid) : undefined;
  return info ? [info, ...from(info.parent)] : [];
}
