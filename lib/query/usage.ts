import type { NodeSpec } from '../model/spec';
import { servicesOf } from '../model/spec-tree';
import type { TreeSnapshot } from './snapshot';

export interface ServiceUsage {
  readonly path: string;
  readonly cpu_seconds: number;
  readonly memory_bytes: number;
}

/** The usage of each running command. It is synchronous, so that the host answers from one process-table scan. */
export function usageUnder(node: NodeSpec, snapshot: TreeSnapshot): ServiceUsage[] {
  return servicesOf(node).flatMap((service) => {
    const { path } = service;
    const { process, state } = snapshot.stateOf(path);
    if (service.kind !== 'command' || !process || !['starting', 'running', 'stopping'].includes(state)) return [];
    const usage = snapshot.host.recover(path, process, service.program.user)?.usage?.();
    if (!usage) return [];
    return [{ path, cpu_seconds: Math.round(usage.cpuSeconds * 100) / 100, memory_bytes: usage.residentBytes }];
  });
}
