import type { Finding, Findings, MachineStatus } from '../../query/cluster-status';
import type { NodeStatus } from '../../query/status';
import type { KeyValue } from '../etcd/client';
import { decodeRecord, type SummaryPart } from '../records';
import { type PublishedNode, type Summary, summaryRecord } from './summary';

/** What etcd has under one machine's name. */
export interface Machine {
  readonly node: string;
  readonly alive: boolean;
  /** Absent if it has published none that we can read. */
  readonly summary?: Summary;
  /** The summary was written under the present lease, and no later one has been refused. */
  readonly isCurrent: boolean;
  readonly hasNamesake: boolean;
}

const NO_FIGURES = { published: null, nodes: 0, services: 0, running: 0, restarts: 0 };

export function machineOf(
  node: string,
  alive: boolean,
  keyValueOf: (part: SummaryPart) => KeyValue | undefined,
): Machine {
  return {
    node,
    alive,
    summary: decodeRecord(summaryRecord, keyValueOf('summary')?.value ?? ''),
    isCurrent: keyValueOf('current') !== undefined,
    hasNamesake: keyValueOf('namesake') !== undefined,
  };
}

export function machineStatusOf(machine: Machine, tree: readonly PublishedNode[], now: number): MachineStatus {
  const { node, alive, summary } = machine;
  const { published, nodes, services, running, restarts } = summary ?? NO_FIGURES;
  const state = alive ? 'alive' : summary?.hasLeft ? 'stopped' : 'silent';
  return {
    node,
    alive,
    state,
    published,
    services,
    running,
    restarts,
    ...findingsOf(machine, state),
    nodes: tree.map((each) => withUptime(each, alive ? now : undefined)),
    omitted_nodes: Math.max(0, nodes - tree.length),
  };
}

export function counted(problems: readonly Finding[]): Findings {
  const critical = problems.filter((each) => each.critical);
  const warnings = problems.filter((each) => !each.critical);
  return { critical: critical.length, warnings: warnings.length, problems: [...critical, ...warnings] };
}

function findingsOf({ node, summary, isCurrent, hasNamesake }: Machine, state: MachineStatus['state']): Findings {
  if (state === 'stopped') return counted([]);
  if (state === 'silent')
    return counted([{ text: `it has fallen silent; if it is gone for good, run "forget ${node}"`, critical: true }]);
  const own = hasNamesake
    ? [{ text: 'two machines have this name; give each its own cluster.node', critical: true }]
    : [];
  if (!isCurrent)
    return counted([...own, { text: 'it has published no summary of its present state', critical: false }]);
  if (!summary) return counted([...own, { text: 'its summary is damaged, or of a later release', critical: false }]);
  // No count may say less than the list does.
  const listed = counted([...own, ...summary.problems]);
  return {
    critical: Math.max(listed.critical, own.length + summary.critical),
    warnings: Math.max(listed.warnings, summary.warnings),
    problems: listed.problems,
  };
}

function withUptime(node: PublishedNode, now: number | undefined): NodeStatus {
  const { state, since } = node;
  const isUp = now !== undefined && state === 'running' && since !== null;
  return { ...node, uptime: isUp ? Math.max(0, Math.floor((now - Date.parse(since)) / 1000)) : null };
}
