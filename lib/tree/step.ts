import type { Cause } from '../model/events';
import type { Memory } from '../model/memory';
import type { Report, Ticketed } from '../model/node';
import type { SupervisorSpec } from '../model/spec';
import { Agenda } from './agenda';
import { close, finishClosing, halt, review, start, stop } from './lifecycle';
import { hold, release, signFinished, takeOrder } from './orders';
import { steer } from './pipeline/run';
import { hasPassed, isTended } from './pipeline/state';
import {
  awaitsOnlyItsStop,
  dueToStart,
  dueToStop,
  hasDependants,
  isInPlace,
  isLeaving,
  isOrdered,
  waits,
} from './plan';
import { reconfigure } from './reconfigure';
import { type Effect, emit, enter, isSupervising, newSlot, remember, send, sendToAll } from './state';
import type { Slot, Supervisor, Time } from './state';
import { adjust } from './strategy';
import { activityOf, conditionOf } from './summary';

export type Message = Ticketed | { readonly type: 'heard'; readonly child: string; readonly report: Report };

export function initialState(spec: SupervisorSpec, memory: Memory): Supervisor {
  const slots = new Map(spec.children.map((child, position) => [child.name, newSlot(child, position, false)]));
  return {
    spec,
    memory,
    slots,
    agenda: new Agenda(slots.values()),
    onlyWaits: false,
    unanswered: new Set(),
    awake: false,
    careful: false,
    ticket: 0,
    time: { now: 0, wall: 0 },
    effects: [],
  };
}

/** A supervisor's whole policy: one message in, effects out. */
export function step(self: Supervisor, message: Message, time: Time): Effect[] {
  self.time = time;
  self.effects = [];
  if (message.type === 'heard') hear(self, message.child, message.report);
  else obey(self, message);
  if (message.type === 'heard' && changesNothing(self, message.report)) {
    attendTo(self, self.slots.get(message.child));
    return self.effects;
  }
  if (self.unanswered.size === 0) steer(self);
  if (self.unanswered.size === 0) advance(self);
  if (self.unanswered.size === 0) conclude(self);
  return self.effects;
}

/** While thousands start or stop together, all but the last of their reports leave things as they stand. */
function changesNothing({ onlyWaits, reported, agenda }: Supervisor, { activity }: Report): boolean {
  if (!onlyWaits || !reported || reported.activity === 'idle') return false;
  return agenda.underWay[reported.activity].size > 0 && (reported.activity === 'acting' || activity !== 'acting');
}

/** What `advance` and `conclude` would do for the one child that has reported, when no other depends on it. */
function attendTo(self: Supervisor, slot: Slot | undefined): void {
  if (!slot || isLeaving(slot) || self.unanswered.has(slot)) return;
  if (!slot.start) return signFinished(self, slot, slot.activity);
  sendStart(self, slot);
  self.onlyWaits = true;
}

function obey(self: Supervisor, command: Ticketed): void {
  self.ticket = command.ticket;
  self.onlyWaits = false;
  switch (command.type) {
    case 'start':
      self.careful = command.careful;
      return start(self, command.cause);
    case 'stop':
      self.careful = command.careful;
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
      return remember(self, { files: command.mark, changed: command.cause ?? self.memory.changed });
    case 'signal':
      return sendToAll(self, command);
    case 'reconfigure':
      return command.spec.kind === 'supervisor' ? reconfigure(self, command.spec) : undefined;
    case 'order':
      return takeOrder(self, command);
  }
}

function hear(self: Supervisor, child: string, { ticket, condition, activity }: Report): void {
  const slot = self.slots.get(child);
  if (slot?.ticket !== ticket) return;
  self.unanswered.delete(slot);
  slot.condition = condition;
  slot.activity = activity;
  self.agenda.add(slot);
  if (activity !== 'acting') slot.launching = false;
  if (condition.is === 'down') slot.stopping = false;

  // What is already planned for the child covers whatever it has to say.
  if (!isSupervising(self) || slot.start || isLeaving(slot) || !isTended(self, slot)) return;
  if (condition.is === 'faulty') adjust(self, slot, condition.fault, condition.live);
  if (condition.is === 'ended') close(self, { kind: 'ended', path: self.spec.path, fault: condition.fault });
  if (condition.is === 'down') {
    slot.start = { cause: condition.cause ?? firstStart(slot), inOrder: true, afterReview: true };
    self.onlyWaits = false;
  }
}

function firstStart({ added, spec }: Slot): Cause {
  return added ? { kind: 'config', path: spec.path, change: 'added' } : { kind: 'startup' };
}

/** Sends each stop and start whose turn has come. */
function advance(self: Supervisor): void {
  const careful = self.careful || isOrdered(self);
  for (const slot of dueToStop(self)) {
    if (slot.stop) send(self, slot, { type: 'stop', cause: slot.stop, careful: careful || slot.orders.length > 0 });
    slot.stop = undefined;
    slot.stopping = true;
  }
  for (const slot of dueToStart(self)) sendStart(self, slot);
}

function sendStart(self: Supervisor, slot: Slot): void {
  const isNeeded = slot.orders.length > 0 || (slot.spec.kind !== 'command' && hasDependants(self, slot));
  const careful = self.careful || isOrdered(self) || isNeeded;
  if (slot.start) send(self, slot, { type: 'start', cause: slot.start.cause, careful });
  slot.launching = slot.start?.inOrder === true;
  slot.start = undefined;
  slot.added = false;
}

/** Draws the consequences of where the children stand, and tells our own supervisor. */
function conclude(self: Supervisor): void {
  const { slots } = self.agenda;
  if (self.closing === 'stopping' && !slots.some(isLeaving)) finishClosing(self);
  const { state, held } = self.memory;
  const isUp = (): boolean => (self.spec.steps ? hasPassed(self) : slots.every(isInPlace));
  if (state !== 'running' && !held && isSupervising(self) && isUp()) {
    enter(self, 'running', self.memory.cause ?? { kind: 'startup' }, 'started');
  }

  const activity = activityOf(self);
  if (activity !== 'acting') noteWaits(self);
  for (const slot of slots) if (slot.orders.length > 0) signFinished(self, slot, activity);

  // A watch's run plans for children that look at rest, and moves on at their reports.
  if (!self.spec.steps) {
    self.agenda.drop((slot) => isInPlace(slot) && slot.activity === 'idle' && slot.orders.length === 0);
    self.onlyWaits = slots.every((slot) => !slot.stop && (!slot.start || awaitsOnlyItsStop(self, slot)));
  }

  const report: Report = { type: 'report', ticket: self.ticket, condition: conditionOf(self), activity };
  const last = self.reported;
  if (last?.ticket === report.ticket && last.activity === activity && last.condition.is === report.condition.is) return;
  self.reported = report;
  emit(self, report);
}

function noteWaits(self: Supervisor): void {
  const now = waits(self);
  // With no daemon, an order wakes too little of the tree to know.
  if (self.awake && JSON.stringify(now) !== JSON.stringify(self.memory.waits)) remember(self, { waits: now });
}
