import type { NodeStatus } from '../../../query/status';
import { formatDuration, formatSize, localTime } from '../../../util/format';

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** A node's path, and for a watch those of its steps, which have no rows of their own. */
export function pathsInRow({ path, steps = [] }: NodeStatus): string[] {
  return [path, ...steps.map(({ name }) => `${path}/${name}`)];
}

export function formatAge(milliseconds: number): string {
  return milliseconds < 1000 ? '0s' : formatDuration(milliseconds - (milliseconds % 1000));
}

/** The state whose mark a node gets. That of `exited` is a tick, which a failed run must not have. */
export function markOf({ state, pid, failure }: NodeStatus): NodeStatus['state'] {
  return failure && pid === null ? 'failed' : state;
}

export function formatExit({ code, signal }: NonNullable<NodeStatus['last_exit']>): string {
  if (signal !== null) return `SIG${signal}`;
  return code === null ? 'unknown' : `code ${code}`;
}

export function formatCpu(cores: number): string {
  return `${(cores * 100).toFixed(cores < 0.1 ? 1 : 0)}%`;
}

export function formatMemory(bytes: number): string {
  return formatSize(bytes)
    .replace(/^\d+(?=[KMG])/, '$&.0')
    .replace(/[A-Z]/, ' $&');
}

/** Includes the date unless it is today. */
export function formatTime(time: number, now: number): string {
  const [date, clock = ''] = localTime(time).split(' ');
  return localTime(now).startsWith(`${date} `) ? clock : `${date} ${clock}`;
}
