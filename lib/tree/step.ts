import { type Cause, STARTUP } from '../model/events';
import { isIsolated } from '../model/intent';
import type { NodeReport, Sequenced } from '../model/node';
import type { NodeState } from '../model/node-state';
import type { ParentSpec } from '../model/spec';
import { isParent } from '../model/spec-tree';
import type { Time } from '../model/time';
import { activityOf, conditionOf } from './aggregate-status';
import { announceJobs, passOnJobs } from './awaited-jobs';
import { DirtySet } from './dirty-set';
import { endAfter } from './ending';
import { forgetWindowOf, revive } from './isolation';
import { close, finishClosing, halt, review, start, stop } from './lifecycle';
import { ackFinished, handleRequest, hold, release } from './operator-requests';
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
import {
  type ChildState,
  emit,
  enter,
  isClosing,
  isSupervising,
  newChildState,
  ownEnd,
  remember,
  type Schedule,
  send,
  sendToAll,
  type SupervisorEffect,
  type SupervisorState,
} from './state';
import { adjust } from './strategy';

export type SupervisorMessage =
  Sequenced | { readonly type: 'child_report'; readonly child: string; readonly report: NodeReport };

export function initialState(spec: ParentSpec, node: NodeState, schedule: Schedule): SupervisorState {
  const children = new Map(spec.children.map((child, position) => [child.name, newChildState(child, position)]));
  return {
    spec,
    schedule,
    node,
    children,
    nextPosition: children.size,
    dirty: new DirtySet(children.values()),
    onlyWaits: false,
    unanswered: new Set(),
    awaiting: new Map(),
    duty: 'none',
    verify: false,
    seq: 0,
    time: { now: 0, wall: 0 },
    effects: [],
  };
}

/** A supervisor's whole policy: one message in, effects out. */
export function step(self: SupervisorState, message: SupervisorMessage, time: Time): SupervisorEffect[] {
  self.time = time;
  self.effects = [];
  if (message.type === 'child_report') onChildReport(self, message.child, message.report);
  else onCommand(self, message);
  if (message.type === 'child_report' && changesNothing(self, message.report)) {
    advanceOne(self, self.children.get(message.child));
    return self.effects;
  }
  if (self.unanswered.size === 0) self.schedule.run?.advance(self);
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
      return halt(self, command.cause, command.restart);
    case 'review':
      announceJobs(self);
      return review(self, command);
    case 'await_job':
      self.awaitedJob = command.job;
      return;
    case 'hold':
      return hold(self, command.cause);
    case 'release':
      return release(self, command);
    case 'revive':
      return revive(self, command.cause, command.rerun);
    case 'changed':
      remember(self, { files: command.snapshot });
      return command.cause && self.schedule.run?.onChanged(command.cause);
    case 'signal':
    case 'reload':
      return sendToAll(self, command);
    case 'reconfigure':
      return isParent(command.spec) ? reconfigure(self, command.spec) : undefined;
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

  if (self.duty !== 'none' && !isLeaving(child) && self.schedule.supervises(self, child)) react(self, child);
}

function react(self: SupervisorState, child: ChildState): void {
  const { condition } = child;
  if (condition.is === 'halted' && !isClosing(self)) {
    // The process before us planned this, and died before it was done.
    child.stop = condition.cause;
    if (condition.restart) child.start ??= { cause: condition.cause, afterReview: true };
    self.onlyWaits = false;
  }
  // A child of ours has been given a new config, which ends its isolation and ours.
  if (condition.is === 'down' && condition.cause?.kind === 'config') {
    forgetWindowOf(self, child);
    if (isIsolated(self.node.intent) && !isClosing(self)) revive(self, condition.cause, false);
  }
  // A start that is already planned covers whatever else the child has to say.
  if (child.start || !(isSupervising(self) || wasAskedFor(self, child))) return;
  if (condition.is === 'faulty' && (condition.live || self.duty === 'full'))
    adjust(self, child, condition.fault, condition.live);
  const end = condition.is === 'ended' && endAfter(self, condition);
  if (end) close(self, end);
  if (condition.is === 'down') {
    child.start = { cause: condition.cause ?? causeOfOwnStart(self), inOrder: true, afterReview: true };
    self.onlyWaits = false;
  }
}

/** An operator's start of one child is finished even under a supervisor that has not been started itself. */
function wasAskedFor(self: SupervisorState, { condition, spec }: ChildState): boolean {
  const cause = condition.is === 'down' ? condition.cause : undefined;
  return cause?.kind === 'operator' && cause.path === spec.path && !isClosing(self) && !ownEnd(self);
}

function causeOfOwnStart({ node }: SupervisorState): Cause {
  return node.state === 'starting' ? node.cause : STARTUP;
}

/** Sends each stop and start whose turn has come. */
function advance(self: SupervisorState): void {
  passOnJobs(self);
  const verify = self.verify || isOrdered(self);
  for (const child of dueToStop(self)) {
    if (child.stop) send(self, child, { type: 'stop', cause: child.stop, verify: verify || child.requests.length > 0 });
    child.stop = undefined;
    child.stopping = true;
  }
  for (const child of dueToStart(self)) sendStart(self, child);
}

/** Only a script's start needs verifying, and the search for dependants takes time among thousands of commands. */
function isVerifiable({ spec }: ChildState): boolean {
  return spec.kind === 'script' || isParent(spec);
}

function sendStart(self: SupervisorState, child: ChildState): void {
  const isNeeded = child.requests.length > 0 || (isVerifiable(child) && hasDependants(self, child));
  const verify = self.verify || isOrdered(self) || isNeeded;
  if (child.start) send(self, child, { type: 'start', cause: child.start.cause, verify });
  child.launching = child.start?.inOrder === true;
  child.start = undefined;
}

/** Draws the consequences of where the children stand, and tells our own supervisor. */
function conclude(self: SupervisorState): void {
  const { children } = self.dirty;
  if (self.closing === 'stopping' && !children.some(isLeaving)) finishClosing(self);
  const { state, cause = STARTUP } = self.node;
  if (state !== 'running' && isSupervising(self) && self.schedule.isUp(self))
    enter(self, { state: 'running', cause }, 'started');

  const activity = activityOf(self);
  if (activity !== 'acting') noteWaits(self);
  for (const child of children) if (child.requests.length > 0) ackFinished(self, child, activity);

  // A watch's run plans for children that look at rest, and moves on at their reports.
  if (!self.schedule.run) {
    self.dirty.drop((child) => isInPlace(child) && child.activity === 'idle' && child.requests.length === 0);
    self.onlyWaits =
      self.awaiting.size === 0 &&
      children.every((child) => !child.stop && (!child.start || awaitsOnlyItsStop(self, child)));
  }

  const report: NodeReport = { type: 'report', seq: self.seq, condition: conditionOf(self), activity };
  const last = self.reported;
  if (last?.seq === report.seq && last.activity === activity && last.condition.is === report.condition.is) return;
  self.reported = report;
  emit(self, report);
}

function noteWaits(self: SupervisorState): void {
  const current = waits(self);
  const knows = self.duty !== 'none' || self.closing !== undefined;
  if (knows && JSON.stringify(current) !== JSON.stringify(self.node.waits)) remember(self, { waits: current });
}
