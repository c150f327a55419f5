import type { Cause } from '../model/events';
import type { NodeState } from '../model/node-state';
import type { Report, Sequenced } from '../model/node';
import type { SupervisorSpec } from '../model/spec';
import { DirtySet } from './dirty-set';
import { close, finishClosing, halt, review, start, stop } from './lifecycle';
import { hold, release, ackFinished, handleRequest } from './operator-requests';
import { advanceRun } from './pipeline/run';
import { hasPassed, isSupervised } from './pipeline/state';
import {
  awaitsOnlyItsStop,
  dueToStart,
  dueToStop,
  hasDependants,
  isInPlace,
  isLeaving,
  isOrdered,
  waits,
} from './ordering';
import { reconfigure } from './reconfigure';
import { type Effect, emit, enter, isSupervising, newChildState, setState, send, sendToAll } from './state';
import type { ChildState, SupervisorState, Time } from './state';
import { adjust } from './strategy';
import { activityOf, conditionOf } from './aggregate-status';

export type Message = Sequenced | { readonly type: 'heard'; readonly child: string; readonly report: Report };

export function initialState(spec: SupervisorSpec, memory: NodeState): SupervisorState {
  const slots = new Map(spec.children.map((child, position) => [child.name, newChildState(child, position, false)]));
  return {
    spec,
    node: memory,
    children: slots,
    dirty: new DirtySet(slots.values()),
    onlyWaits: false,
    unanswered: new Set(),
    awake: false,
    verify: false,
    seq: 0,
    time: { now: 0, wall: 0 },
    effects: [],
  };
}

/** A supervisor's whole policy: one message in, effects out. */
export function step(self: SupervisorState, message: Message, time: Time): Effect[] {
  self.time = time;
  self.effects = [];
  if (message.type === 'heard') hear(self, message.child, message.report);
  else obey(self, message);
  if (message.type === 'heard' && changesNothing(self, message.report)) {
    attendTo(self, self.children.get(message.child));
    return self.effects;
  }
  if (self.unanswered.size === 0) advanceRun(self);
  if (self.unanswered.size === 0) advance(self);
  if (self.unanswered.size === 0) conclude(self);
  return self.effects;
}

/** While thousands start or stop together, all but the last of their reports leave things as they stand. */
function changesNothing({ onlyWaits, reported, dirty: agenda }: SupervisorState, { activity }: Report): boolean {
  if (!onlyWaits || !reported || reported.activity === 'idle') return false;
  return agenda.underWay[reported.activity].size > 0 && (reported.activity === 'acting' || activity !== 'acting');
}

/** What `advance` and `conclude` would do for the one child that has reported, when no other depends on it. */
function attendTo(self: SupervisorState, slot: ChildState | undefined): void {
  if (!slot || isLeaving(slot) || self.unanswered.has(slot)) return;
  if (!slot.start) return ackFinished(self, slot, slot.activity);
  sendStart(self, slot);
  self.onlyWaits = true;
}

function obey(self: SupervisorState, command: Sequenced): void {
  self.seq = command.seq;
  self.onlyWaits = false;
  switch (command.type) {
    case 'start':
      self.verify = command.verify;
      return start(self, command.cause);
    case 'stop':
      self.verify = command.verify;
      return stop(self, command.cause);
    case 'halt':
      return halt(self, command.cause);
    case 'review':
      return review(self, command.newCycle);
    case 'hold':
      return hold(self);
    case 'release':
      return release(self, command.action, command.named);
    case 'changed':
      return setState(self, { files: command.snapshot, changed: command.cause ?? self.node.changed });
    case 'signal':
      return sendToAll(self, command);
    case 'reconfigure':
      return command.spec.kind === 'supervisor' ? reconfigure(self, command.spec) : undefined;
    case 'order':
      return handleRequest(self, command);
  }
}

function hear(self: SupervisorState, child: string, { seq: ticket, condition, activity }: Report): void {
  const slot = self.children.get(child);
  if (slot?.seq !== ticket) return;
  self.unanswered.delete(slot);
  slot.condition = condition;
  slot.activity = activity;
  self.dirty.add(slot);
  if (activity !== 'acting') slot.launching = false;
  if (condition.is === 'down') slot.stopping = false;

  // What is already planned for the child covers whatever it has to say.
  if (!isSupervising(self) || slot.start || isLeaving(slot) || !isSupervised(self, slot)) return;
  if (condition.is === 'faulty') adjust(self, slot, condition.fault, condition.live);
  if (condition.is === 'ended') close(self, { kind: 'ended', path: self.spec.path, fault: condition.fault });
  if (condition.is === 'down') {
    slot.start = { cause: condition.cause ?? firstStart(slot), inOrder: true, afterReview: true };
    self.onlyWaits = false;
  }
}

function firstStart({ added, spec }: ChildState): Cause {
  return added ? { kind: 'config', path: spec.path, change: 'added' } : { kind: 'startup' };
}

/** Sends each stop and start whose turn has come. */
function advance(self: SupervisorState): void {
  const careful = self.verify || isOrdered(self);
  for (const slot of dueToStop(self)) {
    if (slot.stop) send(self, slot, { type: 'stop', cause: slot.stop, verify: careful || slot.requests.length > 0 });
    slot.stop = undefined;
    slot.stopping = true;
  }
  for (const slot of dueToStart(self)) sendStart(self, slot);
}

function sendStart(self: SupervisorState, slot: ChildState): void {
  const isNeeded = slot.requests.length > 0 || (slot.spec.kind !== 'command' && hasDependants(self, slot));
  const careful = self.verify || isOrdered(self) || isNeeded;
  if (slot.start) send(self, slot, { type: 'start', cause: slot.start.cause, verify: careful });
  slot.launching = slot.start?.inOrder === true;
  slot.start = undefined;
  slot.added = false;
}

/** Draws the consequences of where the children stand, and tells our own supervisor. */
function conclude(self: SupervisorState): void {
  const { children: slots } = self.dirty;
  if (self.closing === 'stopping' && !slots.some(isLeaving)) finishClosing(self);
  const { state, held } = self.node;
  const isUp = (): boolean => (self.spec.steps ? hasPassed(self) : slots.every(isInPlace));
  if (state !== 'running' && !held && isSupervising(self) && isUp()) {
    enter(self, 'running', self.node.cause ?? { kind: 'startup' }, 'started');
  }

  const activity = activityOf(self);
  if (activity !== 'acting') noteWaits(self);
  for (const slot of slots) if (slot.requests.length > 0) ackFinished(self, slot, activity);

  // A watch's run plans for children that look at rest, and moves on at their reports.
  if (!self.spec.steps) {
    self.dirty.drop((slot) => isInPlace(slot) && slot.activity === 'idle' && slot.requests.length === 0);
    self.onlyWaits = slots.every((slot) => !slot.stop && (!slot.start || awaitsOnlyItsStop(self, slot)));
  }

  const report: Report = { type: 'report', seq: self.seq, condition: conditionOf(self), activity };
  const last = self.reported;
  if (last?.seq === report.seq && last.activity === activity && last.condition.is === report.condition.is) return;
  self.reported = report;
  emit(self, report);
}

function noteWaits(self: SupervisorState): void {
  const now = waits(self);
  // With no daemon, an order wakes too little of the tree to know.
  if (self.awake && JSON.stringify(now) !== JSON.stringify(self.node.waits)) setState(self, { waits: now });
}
