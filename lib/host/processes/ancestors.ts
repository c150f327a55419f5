import { attempt } from '../../util/attempt';
import type { ProcessInfo } from './process-info';
import { processTable } from './table';

let known: readonly ProcessInfo[] | undefined;

/** We and our ancestors. Nobody gains an ancestor, so one look serves for good. */
export function lineage(): readonly ProcessInfo[] {
  return (known ??= attempt(() => from(process.pid))) ?? [];
}

export function isOurLineage({ pid, start }: ProcessInfo): boolean {
  return pid <= 1 || pid === process.pid || lineage().some((entry) => entry.pid === pid && entry.start === start);
}

function from(pid: number): ProcessInfo[] {
  const entry = pid > 1 ? processTable().read(pid) : undefined;
  return entry ? [entry, ...from(entry.parent)] : [];
}
