import type { Cause, EventType, State } from '../model/events';
import type { Activity, Command, Condition, NodeOutput, OperatorRequest, NodeReport, Sequenced } from '../model/node';
import type { NodeState } from '../model/node-state';
import type { NodeSpec, SupervisorSpec } from '../model/spec';
import type { DirtySet } from './dirty-set';

export interface Time {
  readonly now: number;
  readonly wall: number;
}

export type Effect =
  | { readonly type: 'send'; readonly child: string; readonly command: Sequenced }
  | { readonly type: 'mount'; readonly spec: NodeSpec }
  | { readonly type: 'unmount'; readonly child: string }
  | { readonly type: 'emit'; readonly output: NodeOutput };

/** A supervisor's view of one child: what the child last reported, and what is still to be done to it. */
export interface ChildState {
  spec: NodeSpec;
  /** In declared order. */
  position: number;
  seq: number;
  condition: Condition;
  activity: Activity;
  /** A stop to send when its turn comes. */
  stop?: Cause;
  /** A stop has been sent, and is not over. */
  stopping: boolean;
  /** A start to send when its turn comes, after any stop. */
  start?: PendingStart;
  /** An in-order start has been sent, and the next sibling's waits for it. */
  launching: boolean;
  /** A reload brought it, and it has not been started yet. */
  added: boolean;
  requests: OperatorRequest[];
}

interface PendingStart {
  readonly cause: Cause;
  /** Part of start-up, where even one_for_one keeps the declared order. A restart there waits for nobody. */
  readonly inOrder?: boolean;
  /** A review led to it, and may yet find an earlier sibling at fault. */
  readonly afterReview?: boolean;
}

/**
 * All that a supervisor knows. Steps update it in place, because copying thousands of children for every report would
 * make a cycle quadratic. They touch nothing else: time comes in, and effects go out.
 */
export interface SupervisorState {
  spec: SupervisorSpec;
  node: NodeState;
  /** By name, in declared order. */
  children: Map<string, ChildState>;
  dirty: DirtySet<ChildState>;
  /** No stop or start waits for a sibling, so a child's report concerns that child alone. */
  onlyWaits: boolean;
  /** The children that have not answered their latest command. Nothing is decided until all have. */
  readonly unanswered: Set<ChildState>;
  /** False until the first start or review, so that a request made with no daemon touches only its own node. */
  awake: boolean;
  /** `halted`: a stop is on its way from above. `stopping`: children are being stopped. */
  closing?: 'halted' | 'stopping';
  /** The step or hook of a watch that this process has launched, and is waiting for. */
  launched?: string;
  /** This process has told every job of a watch to stop since the run began. */
  swept?: boolean;
  verify: boolean;
  seq: number;
  reported?: NodeReport;
  time: Time;
  effects: Effect[];
}

export function newChildState(spec: NodeSpec, position: number, added: boolean): ChildState {
  return {
    spec,
    position,
    seq: 0,
    condition: { is: 'down' },
    activity: 'idle',
    stopping: false,
    launching: false,
    added,
    requests: [],
  };
}

/** Whether it restarts its children. */
export function isSupervising({ awake, closing, node }: SupervisorState): boolean {
  return awake && !closing && node.wanted && !node.fault;
}

export function send(self: SupervisorState, child: ChildState, command: Command): void {
  child.seq += 1;
  self.unanswered.add(child);
  self.onlyWaits = false;
  self.effects.push({ type: 'send', child: child.spec.name, command: { ...command, seq: child.seq } });
}

export function sendToAll(self: SupervisorState, command: Command): void {
  for (const child of self.children.values()) send(self, child, command);
}

export function emit(self: SupervisorState, output: NodeOutput): void {
  self.effects.push({ type: 'emit', output });
}

export function setState(self: SupervisorState, change: Partial<NodeState>): void {
  self.node = { ...self.node, ...change };
  emit(self, { type: 'state', path: self.spec.path, state: self.node });
}

export function emitEvent(self: SupervisorState, type: EventType, cause: Cause): void {
  emit(self, { type: 'event', event: { type, path: self.spec.path, time: self.time.wall, cause } });
}

export function enter(self: SupervisorState, state: State, cause: Cause, event?: EventType): void {
  setState(self, { state, cause, since: self.time.wall });
  if (event) emitEvent(self, event, cause);
}
