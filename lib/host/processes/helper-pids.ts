import type { ChildProcess } from 'node:child_process';

const pids = new Set<number>();

/** Registers a childless helper process of ours, so that searches for a run's descendants can skip it. */
export function addHelper(child: ChildProcess): void {
  const { pid } = child;
  if (pid === undefined) return;
  pids.add(pid);
  // Node emits `exit` in the same step as it reaps the child, so the set never holds a reused pid.
  child.once('exit', () => pids.delete(pid));
}

export function isHelper(pid: number): boolean {
  return pids.has(pid);
}
