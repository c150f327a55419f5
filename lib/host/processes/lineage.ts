import { attempt } from '../failure';
import type { Entry } from './entry';
import { processTable } from './table';

let known: readonly Entry[] | undefined;

/** We and our ancestors. Nobody gains an ancestor, so one look serves for good. */
export function lineage(): readonly Entry[] {
  return (known ??= attempt(() => from(process.pid))) ?? [];
}

export function isOurLineage({ pid, start }: Entry): boolean {
  return pid <= 1 || pid === process.pid || lineage().some((entry) => entry.pid === pid && entry.start === start);
}

function from(pid: number): Entry[] {
  const entry = pid > 1 ? processTable().read(pid) : undefined;
  return entry ? [entry, ...from(entry.parent)] : [];
}
