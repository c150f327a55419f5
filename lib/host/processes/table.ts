import type { ProcessTable } from './process-info';
import { hasProcfs, procfs } from './procfs';
import { ps } from './ps';

let table: ProcessTable | undefined;

/** The machine decides, not the host, so that both hosts give a process the same identity. */
export function processTable(): ProcessTable {
  return (table ??= hasProcfs() ? procfs : ps);
}
