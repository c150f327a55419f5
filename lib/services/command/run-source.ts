import type { Observable } from 'rxjs';
import type { Cause } from '../../model/events';
import type { Failure, Run } from '../../model/host';
import type { NodeState } from '../../model/node-state';
import type { CommandSpec, StopSpec } from '../../model/spec';
import type { ProbedSpec } from './probes';

/** Where the runs of a command or of a task come from. */
export interface RunSource<Spec> {
  launch(spec: Spec, overlaps?: boolean): Observable<Run | Failure>;
  recover(spec: Spec, node: NodeState): Run | undefined;
  preflight(spec: Spec): Failure | undefined;
  probesOf(spec: Spec): ProbedSpec;
  stopOf(spec: Spec, cause: Cause): StopSpec;
  /** Only a command has hooks, and may overlap. */
  commandOf?(spec: Spec): CommandSpec;
}
