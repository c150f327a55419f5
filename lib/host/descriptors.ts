import type { ChildProcess } from 'node:child_process';
import { closeSync, openSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { codeOf } from '../util/errors';
import { attempt } from '../util/attempt';

type Stream = number | 'ignore' | 'pipe';

const CLOSE_ON_EXEC = 0o2000000;
/** Enough for the store, our log, a few clients and a restart. */
const HEADROOM = 24;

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

/** Throws EMFILE while there are still some left, so that a service fails and not the supervisor. */
export function demandHeadroom(): void {
  if ((freeDescriptors() ?? 0) >= HEADROOM) return;
  const taken: number[] = [];
  try {
    while (taken.length < HEADROOM) taken.push(openSync('/dev/null', 'r'));
  } finally {
    for (const descriptor of taken) closeSync(descriptor);
  }
}

/** The soft limit as it is now, where /proc tells. */
export function descriptorLimit(): number | undefined {
  const limits = attempt(() => readFileSync('/proc/self/limits', 'utf8'));
  return Number(/^Max open files +(\d+)/m.exec(limits ?? '')?.[1]) || undefined;
}

/** Known from Linux 6.2 on, which gives the number of open ones as the size of their folder. */
export function freeDescriptors(): number | undefined {
  const open = attempt(() => statSync('/proc/self/fd').size);
  const limit = open && descriptorLimit();
  return limit ? limit - open : undefined;
}

/** What our parent left open and would pass on to our children. Whatever Node opens itself closes on exec. */
export function inheritedDescriptors(): readonly number[] {
  inherited ??= attempt(() => readdirSync('/proc/self/fdinfo'))
    ?.map(Number)
    .filter((descriptor) => descriptor > 2);
  return (inherited = inherited?.filter(survivesExec)) ?? [];
}

/** Node cannot close a descriptor for a child, but it can put /dev/null in its place. */
export function hidingInherited(stdio: readonly Stream[], start: (stdio: Stream[]) => ChildProcess): ChildProcess {
  const inherited = inheritedDescriptors();
  if (inherited.length === 0) return start([...stdio]);
  const nothing = openSync('/dev/null', 'r');
  try {
    const length = Math.max(stdio.length - 1, ...inherited) + 1;
    return start(Array.from({ length }, (_, at) => stdio[at] ?? (inherited.includes(at) ? nothing : 'ignore')));
  } catch (error) {
    // One of them lies beyond our limit on open files, where nothing can be put.
    if (codeOf(error) === 'EINVAL') return start([...stdio]);
    throw error;
  } finally {
    closeSync(nothing);
  }
}

function survivesExec(descriptor: number): boolean {
  const info = attempt(() => withSpareDescriptor(() => readFileSync(`/proc/self/fdinfo/${descriptor}`, 'latin1')));
  const flags = /^flags:\s*(\d+)/m.exec(info ?? '')?.[1];
  return flags !== undefined && (parseInt(flags, 8) & CLOSE_ON_EXEC) === 0;
}
