import type { Observable } from 'rxjs';
import type { Cause, TreeEvent } from './events';
import { type Intent, isHeldByCluster } from './intent';
import type { NodeState } from './node-state';
import { type Handover, isHeldAmong } from './placement';
import type { RefusalCode } from './refusal';
import type { Role } from './role';
import type { NodeSpec, SignalName } from './spec';
import type { FileSnapshot } from './watch';

/** A service or a supervisor. Unsubscribing lets go of the processes and leaves them running. */
export type TreeNode = (commands$: Observable<Sequenced>) => Observable<NodeOutput>;

/**
 * A numbered command. A node answers it at once with a report of the same `seq`, so outdated reports can be ignored.
 */
export type Sequenced = Command & { readonly seq: number };

export type Command =
  /** With `verify`, something relies on the result, so a script's status must confirm it. */
  | { readonly type: 'start' | 'stop'; readonly cause: Cause; readonly verify: boolean }
  /** A stop is on its way: start nothing more. With `restart`, a start will follow that stop. */
  | { readonly type: 'halt'; readonly cause: Cause; readonly restart: boolean }
  | Review
  /** A supervisor depends on this `job`: until it is told of none, it starts nothing that a new config has stopped. */
  | { readonly type: 'await_job'; readonly job?: string }
  /** An operator, a reload or an isolation is stopping the node: stay down until `release`. */
  | { readonly type: 'hold'; readonly cause: Cause }
  | Release
  /** End an isolation, but no hold. With `rerun`, what has ended for good runs again too. */
  | { readonly type: 'revive'; readonly cause: Cause; readonly rerun: boolean }
  /** The watched files are now as in `snapshot`. With a `cause`, the node must restart or run again. */
  | { readonly type: 'changed'; readonly snapshot?: FileSnapshot; readonly cause?: Cause }
  | ({ readonly type: 'signal' } & SignalRequest)
  /** Have the running program read its own config again. */
  | { readonly type: 'reload'; readonly cause: Cause }
  /** Switch to a new spec. The children that it lacks have been stopped already. */
  | { readonly type: 'reconfigure'; readonly spec: NodeSpec }
  | OperatorRequest;

/** Forget holds, failures and windows. */
export interface Release {
  readonly type: 'release';
  readonly action: StartAction;
  /** The operator named this node, and not an ancestor. */
  readonly named: boolean;
  readonly cause: Cause;
  /** The cluster has put it here. Only this lifts the cluster's hold, and it touches no other node. */
  readonly handover?: Handover;
}

/** Compare what runs with what should, and report what an earlier supervisor left half done. */
export interface Review {
  readonly type: 'review';
  /**
   * A `cycle` also ages the windows. A `resume` is for a command with no daemon. It learns only what a daemon would know
   * between two cycles, and what it finds wrong is left for the next cycle to repair.
   */
  readonly reason: 'cycle' | 'reload' | 'resume';
  readonly verify: boolean;
  /** Replace a changed service even if its new program cannot be started. */
  readonly force?: boolean;
  /** The path of a job that a rolling reload has changed, and will answer for. */
  readonly rolloutJob?: string;
  /** Whose review it is, which decides what becomes of a due time. In a simulation there is none, and none comes. */
  readonly role?: Role;
}

export interface SignalRequest {
  readonly signal: SignalName;
  /** Signal the descendants too, and not only the main process. */
  readonly wholeFamily: boolean;
  readonly cause: Cause;
}

/** `rolling_restart` is the restart of one service within a rolling restart. */
export type StartAction = 'start' | 'restart' | 'rolling_restart';

/** Whether a release concerns a node that has this intent. */
export function reaches({ handover }: Pick<Release, 'handover'>, path: string, intent: Intent): boolean {
  return handover ? isHeldByCluster(intent) && !isHeldAmong(handover.holds, path) : !isHeldByCluster(intent);
}

/** It is passed down the tree to the supervisor of `path`, which answers with an `Ack` of the same `id`. */
export type OperatorRequest = {
  readonly type: 'request';
  readonly id: number;
  readonly path: string;
  readonly cause: Cause;
} & RequestedAction;

export type RequestedAction =
  | { readonly action: StartAction; readonly handover?: Handover }
  | { readonly action: 'stop' | 'reload' }
  | { readonly action: 'signal'; readonly signal: SignalName }
  /** Take on one more child and start it, or let go of one that is down, at no cost for its siblings. */
  | { readonly action: 'mount'; readonly spec: NodeSpec }
  | { readonly action: 'unmount' };

export type NodeOutput = NodeReport | Ack | StateChanged | { readonly type: 'event'; readonly event: TreeEvent };

/** Goes only to the node's own supervisor. It gives the whole present condition, so missing one does no harm. */
export interface NodeReport {
  readonly type: 'report';
  readonly seq: number;
  readonly condition: Condition;
  readonly activity: Activity;
}

/** How a node looks to its supervisor. An optional `fault` is what ended a command for good. */
export type Condition =
  /** Waiting to be started. `cause` is the reason for that start, if one has been asked for. A `held` one will stay down. */
  | { readonly is: 'down'; readonly cause?: Cause; readonly held?: boolean }
  /** Waiting to be stopped and, with `restart`, to be started again. */
  | { readonly is: 'halted'; readonly cause: Cause; readonly restart: boolean }
  /** Starting, stopping, backing off or failed. Siblings that are ordered after it wait. */
  | { readonly is: 'pending'; readonly fault?: Cause }
  | { readonly is: 'ready' }
  /** It exited cleanly and needs no restart. */
  | { readonly is: 'finished'; readonly fault?: Cause }
  /** Siblings that are ordered after it go ahead, but those that depend on it do not. `isOver` is for good. */
  | { readonly is: 'intentionally_down'; readonly fault?: Cause; readonly isOver?: true }
  /** Its supervisor must act. `live` is false when a review found the fault, and may yet find others. */
  | { readonly is: 'faulty'; readonly fault: Cause; readonly live: boolean }
  /** A significant node has ended for good. */
  | { readonly is: 'ended'; readonly fault: Cause; readonly isClean: boolean };

/**
 * Whether a node is busy. `acting` is starting, stopping or checking, and `settling` only waits for readiness. Backoff
 * and retries count as `idle`, or a crash loop would never let a cycle end.
 */
export type Activity = 'acting' | 'settling' | 'idle';

/** Says that a request has gone as far as it can, or was refused. */
export interface Ack {
  readonly type: 'ack';
  readonly id: number;
  readonly refusal?: RefusalCode;
}

interface StateChanged {
  readonly type: 'state';
  readonly path: string;
  readonly state: NodeState;
}
