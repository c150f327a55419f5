import type { NodeSpec } from '../model/spec';
import { servicesOf } from '../model/spec-tree';
import type { TreeSnapshot } from './snapshot';
import type { NodeStatus } from './status';

export interface ServiceUsage {
  readonly path: string;
  readonly cpu_seconds: number;
  readonly memory_bytes: number;
}

/** Measuring takes several reads of /proc for each service, in which time the daemon can do nothing else. */
export const MAX_MEASURED_UNASKED = 200;

export const USAGE_REQUESTS = ['always', 'unless_many'] as const;
export type UsageRequest = (typeof USAGE_REQUESTS)[number];

export function areTooManyToMeasure(nodes: readonly NodeStatus[]): boolean {
  return nodes.filter(({ pid }) => pid !== null).length > MAX_MEASURED_UNASKED;
}

/** The usage of each running command. It is synchronous, so that the host answers from one process-table scan. */
export function usageUnder(node: NodeSpec, snapshot: TreeSnapshot): ServiceUsage[] {
  return servicesOf(node).flatMap((service) => {
    const { path } = service;
    const { process, state } = snapshot.stateOf(path);
    if (service.kind !== 'command' || !process || !['starting', 'running', 'stopping'].includes(state)) return [];
    const usage = snapshot.host.recover(path, process, service.program.user)?.usage?.();
    if (!usage) return [];
    return [{ path, cpu_seconds: rounded(usage.cpuSeconds), memory_bytes: usage.residentBytes }];
  });
}

/** Adds its usage to each command that runs, and to each watch that of its steps. */
export function withUsage(
  nodes: readonly NodeStatus[],
  snapshot: TreeSnapshot,
  request: UsageRequest | undefined,
): readonly NodeStatus[] {
  if (request === undefined || (request === 'unless_many' && areTooManyToMeasure(nodes))) return nodes;
  return nodes.map((node) => {
    const spec = node.type === 'supervisor' ? undefined : snapshot.specOf(node.path);
    const usages = spec ? usageUnder(spec, snapshot) : [];
    if (usages.length === 0) return node;
    const total = (field: 'cpu_seconds' | 'memory_bytes'): number => usages.reduce((sum, each) => sum + each[field], 0);
    return { ...node, cpu_seconds: rounded(total('cpu_seconds')), memory_bytes: total('memory_bytes') };
  });
}

function rounded(seconds: number): number {
  return Math.round(seconds * 100) / 100;
}
