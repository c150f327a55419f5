import type { Observable } from 'rxjs';
import type { Cause, TreeEvent } from './events';
import type { RefusalCode } from './refusal';
import type { NodeState } from './node-state';
import type { NodeSpec, SignalName } from './spec';
import type { FileSnapshot } from './watch';

/** A service or a supervisor. Unsubscribing lets go of the processes and leaves them running. */
export type TreeNode = (commands$: Observable<Sequenced>) => Observable<NodeOutput>;

/** A node answers each command at once with a report that bears its ticket, so an outdated report is known for one. */
export type Sequenced = Command & { readonly seq: number };

export type Command =
  /** `careful`: someone relies on the result, so a script's status must agree before it counts. */
  | { readonly type: 'start' | 'stop'; readonly cause: Cause; readonly verify: boolean }
  /** A stop is on its way: start nothing more. */
  | { readonly type: 'halt'; readonly cause: Cause }
  /** Compare what runs with what should. A new cycle also ages the windows. */
  | { readonly type: 'review'; readonly newCycle: boolean }
  | { readonly type: 'hold' }
  /** Forget holds, failures and windows. `named`: the operator meant this very node, not merely one above it. */
  | { readonly type: 'release'; readonly action: StartAction; readonly named: boolean }
  /** Its files are now as `mark` says. With a cause, what it ran or made before is out of date. */
  | { readonly type: 'changed'; readonly snapshot?: FileSnapshot; readonly cause?: Cause }
  | ({ readonly type: 'signal' } & SignalRequest)
  /** The same node under a new config. Whatever that config lacks has been stopped already. */
  | { readonly type: 'reconfigure'; readonly spec: NodeSpec }
  | OperatorRequest;

export interface SignalRequest {
  readonly signal: SignalName;
  /** The whole family, not the main process alone. */
  readonly everyone: boolean;
  readonly cause: Cause;
}

export type StartAction = 'start' | 'restart' | 'trial';

/** An operator's wish, passed down to the supervisor of `path`. It is answered by a `Receipt`. */
export type OperatorRequest = {
  readonly type: 'order';
  readonly id: number;
  readonly path: string;
  readonly cause: Cause;
} & ({ readonly action: StartAction | 'stop' } | { readonly action: 'signal'; readonly signal: SignalName });

export type NodeOutput = Report | Ack | StateChanged | { readonly type: 'event'; readonly event: TreeEvent };

/** For the node's own supervisor alone. It says how things stand, not what changed, so one may be missed. */
export interface Report {
  readonly type: 'report';
  readonly seq: number;
  readonly condition: Condition;
  readonly activity: Activity;
}

/** Where a `fault` is optional, it is what ended a command for good. */
export type Condition =
  /** Waiting to be started. `cause` is the restart that it was stopped for, if any. */
  | { readonly is: 'down'; readonly cause?: Cause }
  /** Neither down nor ready: on its way, backing off, or failed. Those after it wait. */
  | { readonly is: 'pending'; readonly fault?: Cause }
  | { readonly is: 'ready' }
  /** It exited cleanly and needs no restart. */
  | { readonly is: 'finished'; readonly fault?: Cause }
  /** Down, and meant to be. Those after it go ahead; those that depend on it do not. */
  | { readonly is: 'excused'; readonly fault?: Cause }
  /** `live`: it was seen as it happened, not found by a review that may yet find more. */
  | { readonly is: 'faulty'; readonly fault: Cause; readonly live: boolean }
  /** A significant service has ended for good. */
  | { readonly is: 'ended'; readonly fault: Cause };

/** `settling` only waits for readiness. Backoff and retries are `idle`, or a crash loop would never let a cycle end. */
export type Activity = 'acting' | 'settling' | 'idle';

/** The order has gone as far as it can. */
export interface Ack {
  readonly type: 'receipt';
  readonly id: number;
  readonly refusal?: RefusalCode;
}

export interface StateChanged {
  readonly type: 'memory';
  readonly path: string;
  readonly memory: NodeState;
}
