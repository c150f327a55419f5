import type { TreeEvent } from '../../../model/events';
import type { Status } from '../../../query/status';
import type { ServiceUsage } from '../../../query/usage';
import type { Simulation } from '../../../simulate/simulation';

// The HTTP API's responses, where they differ from the daemon's own types.

export type WireEvent = Omit<TreeEvent, 'time'> & { readonly time: string };

export interface StatusResponse extends Status {
  /** The page's address refuses every action. */
  readonly read_only?: true;
  /** The names of the daemon's cluster and of its machine. */
  readonly cluster?: { readonly name: string; readonly node: string };
}

export interface UsageResponse {
  readonly time: string;
  readonly services: readonly ServiceUsage[];
}

export interface SimulationResponse extends Simulation {
  readonly already_spent: Readonly<Record<string, number>>;
}

export interface WireLogLine {
  readonly time: string | null;
  readonly path: string;
  readonly line: string;
}
