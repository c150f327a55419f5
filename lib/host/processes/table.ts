import type { ProcessTable } from './process-info';
import { hasProcfs, procfs } from './procfs';
import { ps } from './ps';

let table: ProcessTable | undefined;

/** The choice depends on the machine and not on the host, so both hosts give a process the same identity. */
export function processTable(): ProcessTable {
  return (table ??= hasProcfs() ? procfs : ps);
}
