import { servicesOf } from '../model/spec-tree';
import type { NodeSpec } from '../model/spec';
import type { TreeSnapshot } from './snapshot';

export interface ServiceUsage {
  readonly path: string;
  readonly cpu_seconds: number;
  readonly memory_bytes: number;
}

/** Of each running command's family. In one synchronous stretch, so the host answers all from one look. */
export function usageUnder(node: NodeSpec, view: TreeSnapshot): ServiceUsage[] {
  return servicesOf(node).flatMap((service) => {
    const { path } = service;
    const { process, state } = view.stateOf(path);
    if (service.kind !== 'command' || !process || !['starting', 'running', 'stopping'].includes(state)) return [];
    const usage = view.host.recover(path, process, service.program.user)?.usage?.();
    if (!usage) return [];
    return [{ path, cpu_seconds: Math.round(usage.cpuSeconds * 100) / 100, memory_bytes: usage.residentBytes }];
  });
}
