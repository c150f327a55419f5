import type { ChildProcess } from 'node:child_process';

const pids = new Set<number>();

/** Notes a child that is no service's and has none of its own, so that no search for a family need look at it. */
export function addHelper(child: ChildProcess): void {
  const { pid } = child;
  if (pid === undefined) return;
  pids.add(pid);
  // Node tells of the exit in the step in which it frees the pid.
  child.once('exit', () => pids.delete(pid));
}

export function isHelper(pid: number): boolean {
  return pids.has(pid);
}
