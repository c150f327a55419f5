import type { Cause } from '../model/events';
import type { NodeReport, Sequenced } from '../model/node';
import type { NodeState } from '../model/node-state';
import type { SupervisorSpec } from '../model/spec';
import { activityOf, conditionOf } from './aggregate-status';
import { DirtySet } from './dirty-set';
import { close, finishClosing, halt, review, start, stop } from './lifecycle';
import { hold, release, ackFinished, handleRequest } from './operator-requests';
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
import { advanceRun } from './pipeline/run';
import { hasPassed, isSupervised } from './pipeline/state';
import { reconfigure } from './reconfigure';
import { type Effect, emit, enter, isSupervising, newChildState, setState, send, sendToAll } from './state';
import type { ChildState, SupervisorState, Time } from './state';
import { adjust } from './strategy';

export type SupervisorMessage =
  Sequenced | { readonly type: 'child_report'; readonly child: string; readonly report: NodeReport };

export function initialState(spec: SupervisorSpec, node: NodeState): SupervisorState {
  const children = new Map(spec.children.map((child, position) => [child.name, newChildState(child, position, false)]));
  return {
    spec,
    node,
    children,
    dirty: new DirtySet(children.values()),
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
export function step(self: SupervisorState, message: SupervisorMessage, time: Time): Effect[] {
  self.time = time;
  self.effects = [];
  if (message.type === 'child_report') onChildReport(self, message.child, message.report);
  else onCommand(self, message);
  if (message.type === 'child_report' && changesNothing(self, message.report)) {
    advanceOne(self, self.children.get(message.child));
    return self.effects;
  }
  if (self.unanswered.size === 0) advanceRun(self);
  if (self.unanswered.size === 0) advance(self);
  if (self.unanswered.size === 0) conclude(self);
  return self.effects;
}

/** While thousands start or stop together, all but the last of their reports leave things as they stand. */
function changesNothing({ onlyWaits, reported, dirty }: SupervisorState, { activity }: NodeReport): boolean {
  if (!onlyWaits || !reported || reported.activity === 'idle') return false;
  return dirty.underWay[reported.activity].size > 0 && (reported.activity === 'acting' || activity !== 'acting');
}

/** What `advance` and `conclude` would do for the one child that has reported, when no other depends on it. */
function advanceOne(self: SupervisorState, child: ChildState | undefined): void {
  if (!child || isLeaving(child) || self.unanswered.has(child)) return;
  if (!child.start) return ackFinished(self, child, child.activity);
  sendStart(self, child);
  self.onlyWaits = true;
}

function onCommand(self: SupervisorState, command: Sequenced): void {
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
    case 'request':
      return handleRequest(self, command);
  }
}

function onChildReport(self: SupervisorState, name: string, { seq, condition, activity }: NodeReport): void {
  const child = self.children.get(name);
  if (child?.seq !== seq) return;
  self.unanswered.delete(child);
  child.condition = condition;
  child.activity = activity;
  self.dirty.add(child);
  if (activity !== 'acting') child.launching = false;
  if (condition.is === 'down') child.stopping = false;

  // What is already planned for the child covers whatever it has to say.
  if (!isSupervising(self) || child.start || isLeaving(child) || !isSupervised(self, child)) return;
  if (condition.is === 'faulty') adjust(self, child, condition.fault, condition.live);
  if (condition.is === 'ended') close(self, { kind: 'ended', path: self.spec.path, fault: condition.fault });
  if (condition.is === 'down') {
    child.start = { cause: condition.cause ?? firstStart(child), inOrder: true, afterReview: true };
    self.onlyWaits = false;
  }
}

function firstStart({ added, spec }: ChildState): Cause {
  return added ? { kind: 'config', path: spec.path, change: 'added' } : { kind: 'startup' };
}

/** Sends each stop and start whose turn has come. */
function advance(self: SupervisorState): void {
  const verify = self.verify || isOrdered(self);
  for (const child of dueToStop(self)) {
    if (child.stop) send(self, child, { type: 'stop', cause: child.stop, verify: verify || child.requests.length > 0 });
    child.stop = undefined;
    child.stopping = true;
  }
  for (const child of dueToStart(self)) sendStart(self, child);
}

function sendStart(self: SupervisorState, child: ChildState): void {
  const isNeeded = child.requests.length > 0 || (child.spec.kind !== 'command' && hasDependants(self, child));
  const verify = self.verify || isOrdered(self) || isNeeded;
  if (child.start) send(self, child, { type: 'start', cause: child.start.cause, verify });
  child.launching = child.start?.inOrder === true;
  child.start = undefined;
  child.added = false;
}

/** Draws the consequences of where the children stand, and tells our own supervisor. */
function conclude(self: SupervisorState): void {
  const { children } = self.dirty;
  if (self.closing === 'stopping' && !children.some(isLeaving)) finishClosing(self);
  const { state, held } = self.node;
  const isUp = (): boolean => (self.spec.steps ? hasPassed(self) : children.every(isInPlace));
  if (state !== 'running' && !held && isSupervising(self) && isUp()) {
    enter(self, 'running', self.node.cause ?? { kind: 'startup' }, 'started');
  }

  const activity = activityOf(self);
  if (activity !== 'acting') noteWaits(self);
  for (const child of children) if (child.requests.length > 0) ackFinished(self, child, activity);

  // A watch's run plans for children that look at rest, and moves on at their reports.
  if (!self.spec.steps) {
    self.dirty.drop((child) => isInPlace(child) && child.activity === 'idle' && child.requests.length === 0);
    self.onlyWaits = children.every((child) => !child.stop && (!child.start || awaitsOnlyItsStop(self, child)));
  }

  const report: NodeReport = { type: 'report', seq: self.seq, condition: conditionOf(self), activity };
  const last = self.reported;
  if (last?.seq === report.seq && last.activity === activity && last.condition.is === report.condition.is) return;
  self.reported = report;
  emit(self, report);
}

function noteWaits(self: SupervisorState): void {
  const current = waits(self);
  // With no daemon, a request wakes too little of the tree to know who waits.
  if (self.awake && JSON.stringify(current) !== JSON.stringify(self.node.waits)) setState(self, { waits: current });
}
