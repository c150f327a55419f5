import type { ChildProcess } from 'node:child_process';
import { closeSync, openSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { attempt, succeeds } from '../util/attempt';
import { codeOf } from '../util/errors';

type StdioEntry = number | 'ignore' | 'pipe';

const O_CLOEXEC = 0o2000000;
/** Descriptors that are kept free for the store, our log, a few clients and a restart. */
const RESERVED_DESCRIPTORS = 24;

let spare: number | undefined;
let inherited: readonly number[] | undefined;

/** Lends `work` one reserved descriptor when we have run out, because a stop must succeed even then. */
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

/** Throws EMFILE while a few descriptors are left, so that a service fails and the supervisor does not. */
export function requireFreeDescriptors(): void {
  if ((freeDescriptors() ?? 0) >= RESERVED_DESCRIPTORS) return;
  const taken: number[] = [];
  try {
    while (taken.length < RESERVED_DESCRIPTORS) taken.push(openSync('/dev/null', 'r'));
  } finally {
    for (const descriptor of taken) closeSync(descriptor);
  }
}

/** Keeps up to `count` descriptors from `work`, so that they are free afterwards however many it takes. */
export function withDescriptorsSetAside<T>(count: number, work: (setAside: number) => T): T {
  const taken: number[] = [];
  try {
    while (taken.length < count && succeeds(() => void taken.push(openSync('/dev/null', 'r'))));
    return work(taken.length);
  } finally {
    for (const descriptor of taken) closeSync(descriptor);
  }
}

/** The current soft limit on open files, or undefined without /proc. */
export function descriptorLimit(): number | undefined {
  const limits = attempt(() => readFileSync('/proc/self/limits', 'utf8'));
  return Number(/^Max open files +(\d+)/m.exec(limits ?? '')?.[1]) || undefined;
}

/** Needs Linux 6.2, from which the size of /proc/self/fd is the number of open descriptors. */
export function freeDescriptors(): number | undefined {
  const open = attempt(() => statSync('/proc/self/fd').size);
  const limit = open && descriptorLimit();
  return limit ? limit - open : undefined;
}

/** The descriptors that our parent left open and our children would inherit. Node's own close on exec. */
export function inheritedDescriptors(): readonly number[] {
  inherited ??= attempt(() => readdirSync('/proc/self/fdinfo'))
    ?.map(Number)
    .filter((descriptor) => descriptor > 2);
  return (inherited = inherited?.filter(survivesExec)) ?? [];
}

/** Node cannot close an inherited descriptor in a child, so this puts /dev/null in its place. */
export function spawnWithoutInherited(
  stdio: readonly StdioEntry[],
  start: (stdio: StdioEntry[]) => ChildProcess,
): ChildProcess {
  const inherited = inheritedDescriptors();
  if (inherited.length === 0) return start([...stdio]);
  const devNull = openSync('/dev/null', 'r');
  try {
    const length = Math.max(stdio.length - 1, ...inherited) + 1;
    return start(Array.from({ length }, (_, at) => stdio[at] ?? (inherited.includes(at) ? devNull : 'ignore')));
  } catch (error) {
    // One of them is above our limit on open files, so it cannot be replaced.
    if (codeOf(error) === 'EINVAL') return start([...stdio]);
    throw error;
  } finally {
    closeSync(devNull);
  }
}

function survivesExec(descriptor: number): boolean {
  const info = attempt(() => withSpareDescriptor(() => readFileSync(`/proc/self/fdinfo/${descriptor}`, 'latin1')));
  const flags = /^flags:\s*(\d+)/m.exec(info ?? '')?.[1];
  return flags !== undefined && (parseInt(flags, 8) & O_CLOEXEC) === 0;
}
