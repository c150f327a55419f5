import type { Observable } from 'rxjs';
import type { Failure, Host } from '../model/host';
import type { TreeNode } from '../model/node';
import type { NodeState } from '../model/node-state';
import type { NodeSpec } from '../model/spec';
import type { TaskRunner } from '../model/tasks';

export interface NodeContext {
  readonly host: Host;
  /** Absent outside the program that built the tree in code. */
  readonly tasks?: TaskRunner;
  /** What the node begins with. */
  readonly state: NodeState;
  readonly build: (child: NodeSpec) => TreeNode;
}

/** What every kind of node supplies. */
export interface Kind<Spec> {
  build(spec: Spec, context: NodeContext): TreeNode;
}

/** What a kind of service supplies besides. None of these changes anything. */
export interface ServiceKind<Spec> extends Kind<Spec> {
  /** Emits its state as the system shows it now. `isCurrent` says that a running tree has been watching it. */
  observe(spec: Spec, node: NodeState, host: Host, isCurrent: boolean, timeoutMs: number): Observable<NodeState>;
  /** Emits why one try of its health probe fails, or undefined. */
  checkHealth(spec: Spec, host: Host): Observable<string | undefined>;
  /** Why it could not be started, as far as that can be known without trying. */
  preflight(spec: Spec, host: Host): Failure | undefined;
}
