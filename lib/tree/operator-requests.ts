import type { Cause } from '../model/events';
import { held, isHeld, isHeldByCluster, isIsolated } from '../model/intent';
import { type Activity, type OperatorRequest, reaches, type Release, type StartAction } from '../model/node';
import type { RefusalCode } from '../model/refusal';
import { isParent, parentOf } from '../model/spec-tree';
import { fateOfEnd } from './ending';
import { forgetWindowOf } from './isolation';
import { planStop, start } from './lifecycle';
import { isLeaving } from './ordering';
import {
  type ChildState,
  emit,
  enter,
  intend,
  isClosing,
  isOnHold,
  isSupervising,
  newChildState,
  ownEnd,
  remember,
  send,
  sendToAll,
  type SupervisorState,
} from './state';

/** Passes an operator's request down, or carries it out on one of our own children. */
export function handleRequest(self: SupervisorState, request: OperatorRequest): void {
  const { path } = self.spec;
  const { action, cause } = request;
  const [name = ''] = request.path.slice(path === '' ? 0 : path.length + 1).split('/');
  const child = self.children.get(name);
  if (request.action === 'mount' && parentOf(request.path) === path) return mount(self, request);
  const isOurs = child?.spec.path === request.path;
  if (!child || (!isOurs && !isParent(child.spec))) return ack(self, request, 'not_in_tree');
  const refusal = refusalOf(self, child, request, isOurs);
  if (refusal) return ack(self, request, refusal);

  // Starting a node under a held supervisor lifts that hold. Its other children keep theirs.
  if (starts(request) && isOnHold(self)) {
    intend(self, { want: 'start', by: 'config', cause });
    start(self, cause);
  } else if (starts(request) && awaitsItsWindow(self)) {
    clearWindows(self);
    start(self, cause);
  }
  if (!isOurs) return send(self, child, request);
  if (action === 'unmount') {
    unmount(self, child);
    self.dirty.delete(child);
    return ack(self, request);
  }
  if (action === 'signal') {
    send(self, child, { type: 'signal', signal: request.signal, wholeFamily: false, cause });
    return ack(self, request);
  }
  if (action === 'reload') {
    send(self, child, { type: 'reload', cause });
    return ack(self, request);
  }
  child.requests.push(request);
  if (starts(request)) forgetWindowOf(self, child);
  send(self, child, starts(request) ? releaseFor(request) : { type: 'hold', cause });
  if (action !== 'start') planStop(self, child, cause, true);
  // A held child gets a start too. It reports `intentionally_down`, which lets later siblings go ahead.
  child.start = starts(request) || (self.duty !== 'none' && !isClosing(self)) ? { cause } : undefined;
}

type StartRequest = Extract<OperatorRequest, { action: StartAction }>;

function starts(request: OperatorRequest): request is StartRequest {
  return request.action === 'start' || request.action === 'restart' || request.action === 'rolling_restart';
}

/** The cluster starts an entry as its supervisor would, and so sets off none of its manual or scheduled services. */
function releaseFor({ action, cause, handover }: StartRequest): Release {
  return { type: 'release', action, named: !handover, cause, handover };
}

/** The new child comes last, and waits its turn as at start-up. No sibling is restarted, whatever the strategy. */
function mount(self: SupervisorState, request: OperatorRequest & { action: 'mount' }): void {
  if (isClosing(self)) return ack(self, request, 'supervisor_stopping');
  if (!isSupervising(self)) return ack(self, request, ownEnd(self) ? 'supervisor_ended' : 'supervisor_stopped');
  const child = newChildState(request.spec, self.nextPosition++);
  self.children.set(request.spec.name, child);
  self.dirty.add(child);
  self.effects.push({ type: 'mount', spec: request.spec });
  child.requests.push(request);
  child.start = { cause: request.cause };
}

export function unmount(self: SupervisorState, child: ChildState): void {
  forgetWindowOf(self, child);
  self.children.delete(child.spec.name);
  self.unanswered.delete(child);
  self.effects.push({ type: 'unmount', child: child.spec.name });
  for (const request of child.requests) ack(self, request, 'removed');
}

function refusalOf(
  self: SupervisorState,
  child: ChildState,
  request: OperatorRequest,
  isOurs: boolean,
): RefusalCode | undefined {
  if (starts(request) && (isClosing(self) || (!isOurs && isLeaving(child)))) return 'supervisor_stopping';
  if (starts(request) && isHeldByCluster(self.node.intent) && !request.handover) return 'placed_elsewhere';
  // What was started under it would run alone, with nobody to restart it.
  const comesBack = isIsolated(self.node.intent) || awaitsItsWindow(self);
  if (starts(request) && ownEnd(self) && !comesBack) return 'supervisor_ended';
  const changesIt = starts(request) || (request.action === 'stop' && request.cause.kind !== 'config');
  return changesIt && !self.schedule.supervises(self, child) ? 'pipeline_step' : undefined;
}

/** Starting one of its children starts it too, because supervisord's clients can name nothing but processes. */
function awaitsItsWindow(self: SupervisorState): boolean {
  const end = ownEnd(self);
  return end !== undefined && self.spec.waitsForWindow === true && fateOfEnd(self.spec, end) === 'wait';
}

function clearWindows(self: SupervisorState): void {
  remember(self, { adjustedAgo: [], adjustedAt: [], childWindows: undefined });
}

export function hold(self: SupervisorState, cause: Cause): void {
  intend(self, held(self.node.intent, cause));
  sendToAll(self, { type: 'hold', cause });
}

export function release(self: SupervisorState, command: Release): void {
  const { action, named, cause } = command;
  const { intent, state } = self.node;
  if (!reaches(command, self.spec.path, intent)) return;
  const end = ownEnd(self);
  if (end?.kind === 'ended' && action === 'start' && !named && !isHeld(intent)) return;
  clearWindows(self);
  if (end) enter(self, { state: state === 'stopping' ? state : 'stopped', cause });
  if (end || intent.want === 'stop') intend(self, { want: 'start', by: 'config', cause });
  for (const child of self.children.values()) child.start &&= { ...child.start, cause };
  // Reviving an ended supervisor must run its significant child again, or it would end at once.
  const revivesAll = end?.kind === 'ended' && action === 'start';
  sendToAll(self, { ...command, action: revivesAll ? 'restart' : action, named: named && hasOnlyInstances(self) });
}

/**
 * Naming a set of instances names each of them, while naming any other group must not set off its manual jobs. A config
 * may spell instances out, as a converted one does, so they are known by their names: alike but for a number.
 */
function hasOnlyInstances({ spec: { name, children } }: SupervisorState): boolean {
  const [first] = children;
  if (!first || !('autostart' in first)) return false;
  const stemOf = (numbered: string): string => numbered.replace(/[-_]?\d+/g, '');
  if (children.length === 1) return [stemOf(name), ''].includes(stemOf(first.name));
  return children.every(
    (child) =>
      'autostart' in child &&
      stemOf(child.name) === stemOf(first.name) &&
      child.autostart === first.autostart &&
      child.restartPolicy === first.restartPolicy,
  );
}

/** Acknowledges the requests that have gone as far as they can. `activity` is the whole supervisor's. */
export function ackFinished(self: SupervisorState, child: ChildState, activity: Activity): void {
  if (isLeaving(child)) return;
  const atRest = child.start ? activity === 'idle' : child.activity === 'idle';
  child.requests = child.requests.filter((request) => {
    const finished = request.action === 'stop' || atRest;
    if (finished) ack(self, request);
    return !finished;
  });
}

export function ack(self: SupervisorState, { id }: OperatorRequest, refusal?: RefusalCode): void {
  emit(self, { type: 'ack', id, refusal });
}
