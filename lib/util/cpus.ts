import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname } from 'node:path';
import { attempt } from './attempt';

const readText = (file: string): string | undefined => attempt(() => readFileSync(file, 'utf8'));

/** The processors that we may run on, or our container's quota rounded up if that is less. Node 20 ignores the quota. */
export function usableCpus(read = readText): number {
  const quotas = (read('/proc/self/cgroup') ?? '').split('\n').flatMap((line) => {
    const [, controllers, path] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (path === undefined) return [];
    // A limit on any group above ours holds too (cgroups(7)).
    const groups = selfAndAbove(path).map((group) => (group === '/' ? '' : group));
    if (controllers === '') return groups.map((group) => read(`/sys/fs/cgroup${group}/cpu.max`));
    if (!controllers?.split(',').includes('cpu')) return [];
    return groups.map((group) =>
      ['quota', 'period'].map((name) => read(`/sys/fs/cgroup/cpu${group}/cpu.cfs_${name}_us`)).join(' '),
    );
  });
  const limits = quotas.map((text = '') => {
    const [quota = 0, period = 0] = text.trim().split(/\s+/).map(Number);
    return quota > 0 && period > 0 ? Math.ceil(quota / period) : Infinity;
  });
  return Math.min(availableParallelism(), ...limits);
}

function selfAndAbove(path: string): string[] {
  return path === dirname(path) ? [path] : [path, ...selfAndAbove(dirname(path))];
}
