import type { TreeEvent } from '../../../model/events';
import type { Simulation } from '../../../simulate/simulation';
import type { ServiceUsage } from '../../../query/usage';

// What the HTTP API answers, where that differs from the engine's own types.

export type WireEvent = Omit<TreeEvent, 'time'> & { readonly time: string };

export interface UsageReading {
  readonly time: string;
  readonly services: readonly ServiceUsage[];
}

export interface SimulationAnswer extends Simulation {
  readonly already_spent: Readonly<Record<string, number>>;
}

export interface LogLine {
  readonly path: string;
  readonly line: string;
}
