import type { Cause, EventType } from '../model/events';
import { type Intent, isHeld } from '../model/intent';
import type { Activity, Command, Condition, NodeOutput, NodeReport, OperatorRequest, Sequenced } from '../model/node';
import { type Actual, type NodeHistory, type NodeState, ownEndOf, withActual } from '../model/node-state';
import type { NodeSpec, ParentSpec } from '../model/spec';
import type { Time } from '../model/time';
import type { DirtySet } from './dirty-set';

export type SupervisorEffect =
  | { readonly type: 'send'; readonly child: string; readonly command: Sequenced }
  | { readonly type: 'mount'; readonly spec: NodeSpec }
  | { readonly type: 'unmount'; readonly child: string }
  | { readonly type: 'emit'; readonly output: NodeOutput };

/**
 * A supervisor's view of one child: what the child last reported, and what is still to be done to it. The child stores
 * that plan as its intent, and reports it to whichever supervisor comes next.
 */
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
  spec: ParentSpec;
  readonly schedule: Schedule;
  node: NodeState;
  /** By name, in declared order. */
  children: Map<string, ChildState>;
  nextPosition: number;
  dirty: DirtySet<ChildState>;
  /** No stop or start waits for a sibling, so a child's report concerns that child alone. */
  onlyWaits: boolean;
  /** The children that have not answered their latest command. Nothing is decided until all have. */
  readonly unanswered: Set<ChildState>;
  /** The path of a job that it depends on, itself or through a supervisor above, and that may have to run again. */
  awaitedJob?: string;
  /** The supervisors among its children that have been told to wait, each with the path of the job. */
  readonly awaiting: Map<ChildState, string>;
  /**
   * How far it has taken up its duties. Until its first start or review it only carries out stops, since its spec may be
   * the stored one, from which nothing can be started. When `resumed`, it leaves the faults that it finds to a cycle.
   */
  duty: 'none' | 'resumed' | 'full';
  /** `halted`: a stop is on its way from above. `stopping`: children are being stopped. `stopped`: that is over. */
  closing?: 'halted' | 'stopping' | 'stopped';
  verify: boolean;
  seq: number;
  reported?: NodeReport;
  time: Time;
  effects: SupervisorEffect[];
}

/** Says when children run. A supervisor keeps them all running, and a watch runs them one after another. */
export interface Schedule {
  /** Whether the supervisor starts this child with itself, and restarts it. */
  supervises(self: SupervisorState, child: ChildState): boolean;
  /** Whether its start is over. */
  isUp(self: SupervisorState): boolean;
  /** Set when it has work of its own for its children, and so needs to see every report. */
  readonly run?: {
    /** `isFresh` is false for a start that finds it started already. */
    onStart(self: SupervisorState, cause: Cause, isFresh: boolean): void;
    onChanged(cause: Cause): void;
    onStop(self: SupervisorState): void;
    advance(self: SupervisorState): void;
    /** Whether it waits for a job to end. */
    isWaiting(self: SupervisorState): boolean;
  };
}

export function newChildState(spec: NodeSpec, position: number): ChildState {
  return {
    spec,
    position,
    seq: 0,
    condition: { is: 'down' },
    activity: 'idle',
    stopping: false,
    launching: false,
    requests: [],
  };
}

/** Whether it restarts its children. */
export function isSupervising(self: SupervisorState): boolean {
  return self.duty !== 'none' && !self.closing && self.node.intent.want === 'run' && !ownEnd(self);
}

export function isClosing({ closing }: SupervisorState): boolean {
  return closing === 'halted' || closing === 'stopping';
}

export function isOnHold({ node }: SupervisorState): boolean {
  return isHeld(node.intent);
}

export function ownEnd({ node, spec }: SupervisorState): ReturnType<typeof ownEndOf> {
  return ownEndOf(node, spec.path);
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

function publish(self: SupervisorState, node: NodeState): void {
  self.node = node;
  emit(self, { type: 'state', path: self.spec.path, state: node });
}

export function remember(self: SupervisorState, change: Partial<NodeHistory>): void {
  publish(self, { ...self.node, ...change });
}

export function intend(self: SupervisorState, intent: Intent): void {
  if (intent !== self.node.intent) publish(self, { ...self.node, intent });
}

export function emitEvent(self: SupervisorState, type: EventType, cause: Cause): void {
  emit(self, { type: 'event', event: { type, path: self.spec.path, time: self.time.wall, cause } });
}

export function enter(self: SupervisorState, actual: Actual, event?: EventType): void {
  publish(self, withActual(self.node, actual, self.time.wall));
  if (event && actual.cause) emitEvent(self, event, actual.cause);
}
