import type { TreeEvent } from '../../../model/events';
import type { Simulation } from '../../../runtime/simulate';
import type { NodeStatus } from '../../../runtime/status';

// What the HTTP API answers, where that differs from the engine's own types.

export type WireEvent = Omit<TreeEvent, 'time'> & { readonly time: string };

export interface Step {
  readonly name: string;
  readonly state: string;
  readonly seconds?: number | null;
}

export interface TreeNode extends Omit<NodeStatus, 'type' | 'steps'> {
  readonly type: 'supervisor' | 'service' | 'watch';
  readonly steps?: readonly Step[];
}

export interface TreeStatus {
  readonly daemon: { readonly pid: number } | null;
  readonly nodes: readonly TreeNode[];
}

export interface UsageReading {
  readonly time: string;
  readonly services: readonly { readonly path: string; readonly cpu_seconds: number; readonly memory_bytes: number }[];
}

export interface SimulationAnswer extends Simulation {
  readonly already_spent: Readonly<Record<string, number>>;
}

export interface LogLine {
  readonly path: string;
  readonly line: string;
}
