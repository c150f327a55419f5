import type { Cause, EventType, State } from '../model/events';
import type { Memory } from '../model/memory';
import type { Activity, Command, Condition, NodeOutput, Order, Report, Ticketed } from '../model/node';
import type { NodeSpec, SupervisorSpec } from '../model/spec';
import type { Agenda } from './agenda';

export interface Time {
  readonly now: number;
  readonly wall: number;
}

export type Effect =
  | { readonly type: 'send'; readonly child: string; readonly command: Ticketed }
  | { readonly type: 'mount'; readonly spec: NodeSpec }
  | { readonly type: 'unmount'; readonly child: string }
  | { readonly type: 'emit'; readonly output: NodeOutput };

/** A supervisor's view of one child: what the child last reported, and what is still to be done to it. */
export interface Slot {
  spec: NodeSpec;
  /** In declared order. */
  position: number;
  ticket: number;
  condition: Condition;
  activity: Activity;
  /** A stop to send when its turn comes. */
  stop?: Cause;
  /** A stop has been sent, and is not over. */
  stopping: boolean;
  /** A start to send when its turn comes, after any stop. */
  start?: Start;
  /** An in-order start has been sent, and the next sibling's waits for it. */
  launching: boolean;
  /** A reload brought it, and it has not been started yet. */
  added: boolean;
  orders: Order[];
}

export interface Start {
  readonly cause: Cause;
  /** Part of start-up, where even one_for_one keeps the declared order. A restart there waits for nobody. */
  readonly inOrder?: boolean;
  /** A review led to it, and may yet find an earlier sibling at fault. */
  readonly afterReview?: boolean;
}

/**
 * All that a supervisor knows. Steps update it in place, because copying thousands of slots for every report would
 * make a cycle quadratic. They touch nothing else: time comes in, and effects go out.
 */
export interface Supervisor {
  spec: SupervisorSpec;
  memory: Memory;
  /** By name, in declared order. */
  slots: Map<string, Slot>;
  agenda: Agenda<Slot>;
  /** No stop or start waits for a sibling, so a child's report concerns that child alone. */
  onlyWaits: boolean;
  /** The children that have not answered their latest command. Nothing is decided until all have. */
  readonly unanswered: Set<Slot>;
  /** False until the first start or review, so that an order given with no daemon touches nothing but its own node. */
  awake: boolean;
  /** `halted`: a stop is on its way from above. `stopping`: children are being stopped. */
  closing?: 'halted' | 'stopping';
  /** The step or hook of a watch that this process has launched, and is waiting for. */
  launched?: string;
  /** This process has told every job of a watch to stop since the run began. */
  swept?: boolean;
  careful: boolean;
  ticket: number;
  reported?: Report;
  time: Time;
  effects: Effect[];
}

export function newSlot(spec: NodeSpec, position: number, added: boolean): Slot {
  return {
    spec,
    position,
    ticket: 0,
    condition: { is: 'down' },
    activity: 'idle',
    stopping: false,
    launching: false,
    added,
    orders: [],
  };
}

/** Whether it restarts its children. */
export function isSupervising({ awake, closing, memory }: Supervisor): boolean {
  return awake && !closing && memory.wanted && !memory.fault;
}

export function send(self: Supervisor, slot: Slot, command: Command): void {
  slot.ticket += 1;
  self.unanswered.add(slot);
  self.onlyWaits = false;
  self.effects.push({ type: 'send', child: slot.spec.name, command: { ...command, ticket: slot.ticket } });
}

export function sendToAll(self: Supervisor, command: Command): void {
  for (const slot of self.slots.values()) send(self, slot, command);
}

export function emit(self: Supervisor, output: NodeOutput): void {
  self.effects.push({ type: 'emit', output });
}

export function remember(self: Supervisor, change: Partial<Memory>): void {
  self.memory = { ...self.memory, ...change };
  emit(self, { type: 'memory', path: self.spec.path, memory: self.memory });
}

export function announce(self: Supervisor, type: EventType, cause: Cause): void {
  emit(self, { type: 'event', event: { type, path: self.spec.path, time: self.time.wall, cause } });
}

export function enter(self: Supervisor, state: State, cause: Cause, event?: EventType): void {
  remember(self, { state, cause, since: self.time.wall });
  if (event) announce(self, event, cause);
}
