import { closeSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { codeOf } from '../model/errors';
import { attempt } from './failure';

const CLOSE_ON_EXEC = 0o2000000;

let spare: number | undefined;
let inherited: readonly number[] | undefined;

/** Runs work that opens one file at a time, even when we are out of descriptors: a stop must work then too. */
export function withSpareDescriptor<T>(work: () => T): T {
  spare ??= attempt(() => openSync('/dev/null', 'r'));
  try {
    return work();
  } catch (error) {
    if (codeOf(error) !== 'EMFILE' || spare === undefined) throw error;
    closeSync(spare);
    try {
      return work();
    } finally {
      spare = attempt(() => openSync('/dev/null', 'r'));
    }
  }
}

/** What our parent left open and would pass on to our children. Whatever Node opens itself closes on exec. */
export function inheritedDescriptors(): readonly number[] {
  inherited ??= attempt(() => readdirSync('/proc/self/fdinfo'))
    ?.map(Number)
    .filter((descriptor) => descriptor > 2);
  return (inherited = inherited?.filter(survivesExec)) ?? [];
}

function survivesExec(descriptor: number): boolean {
  const info = attempt(() => withSpareDescriptor(() => readFileSync(`/proc/self/fdinfo/${descriptor}`, 'latin1')));
  const flags = /^flags:\s*(\d+)/m.exec(info ?? '')?.[1];
  return flags !== undefined && (parseInt(flags, 8) & CLOSE_ON_EXEC) === 0;
}
