import { age, budgetOf, isOverspent } from '../model/budget';
import { type Cause, isRestart } from '../model/events';
import { parentOf } from '../model/spec-tree';
import { abandonRun, isSupervised } from './pipeline/state';
import { enter, setState, send, sendToAll, type ChildState, type SupervisorState } from './state';

export function start(self: SupervisorState, cause: Cause): void {
  self.awake = true;
  // Its work is done, as a finished job's is. Only an operator revives it.
  if (self.node.fault?.kind === 'ended') return setState(self, { wanted: true });

  const { wanted, held, state } = self.node;
  const fresh = !held && (!wanted || (state !== 'running' && state !== 'starting'));
  const restarts = self.node.restarts + (fresh && isRestart(cause) ? 1 : 0);
  self.closing = undefined;
  setState(self, { wanted: true, fault: undefined, restarts });
  if (fresh) enter(self, 'starting', cause, 'starting');
  const isRetry = cause.kind === 'operator' && self.node.progress?.failure !== undefined;
  if (self.spec.steps && (fresh || isRetry || !wanted)) setState(self, { changed: cause });
  for (const slot of self.children.values()) {
    self.dirty.add(slot);
    if (isSupervised(self, slot)) slot.start ??= { cause, inOrder: true };
  }
}

export function halt(self: SupervisorState, cause: Cause): void {
  self.closing ??= 'halted';
  const { fault } = self.node;
  setState(self, { wanted: false, fault: fault?.kind === 'ended' ? fault : undefined });
  for (const slot of self.children.values()) {
    slot.start = undefined;
    haltChild(self, slot, cause);
  }
}

export function stop(self: SupervisorState, cause: Cause): void {
  if (!self.closing || self.node.wanted) halt(self, cause);
  stopChildren(self, cause);
}

/** Gives up, or ends with a significant child. */
export function close(self: SupervisorState, fault: Cause): void {
  setState(self, { fault });
  for (const slot of self.children.values()) {
    slot.start = undefined;
    haltChild(self, slot, fault);
  }
  stopChildren(self, fault);
}

export function haltChild(self: SupervisorState, slot: ChildState, cause: Cause): void {
  slot.launching = false;
  if (!slot.stopping) send(self, slot, { type: 'halt', cause });
}

function stopChildren(self: SupervisorState, cause: Cause): void {
  self.closing = 'stopping';
  abandonRun(self);
  const { state } = self.node;
  if (state === 'running' || state === 'starting') enter(self, 'stopping', cause, 'stopping');
  for (const slot of self.children.values()) {
    self.dirty.add(slot);
    if (!slot.stopping) slot.stop ??= cause;
  }
}

/** Called once every child is down. */
export function finishClosing(self: SupervisorState): void {
  self.closing = undefined;
  const { fault, state, cause = { kind: 'startup' } } = self.node;
  if (fault?.kind === 'gave_up') enter(self, 'failed', fault);
  else if (state !== 'stopping') setState(self, { state: fault ? 'exited' : 'stopped' });
  else if (fault) enter(self, 'exited', fault, 'exited');
  else enter(self, 'stopped', cause, 'stopped');
}

export function review(self: SupervisorState, newCycle: boolean): void {
  const firstLook = !self.awake;
  self.awake = true;
  const aged = newCycle ? age(self.spec, self.node) : undefined;
  if (aged) setState(self, aged);
  sendToAll(self, { type: 'review', newCycle });

  const { fault, state, wanted } = self.node;
  if (!fault || self.closing) return;
  // The process before us died halfway through stopping the children.
  if (firstLook && state === 'stopping') close(self, fault);
  else if (
    wanted &&
    fault.kind === 'gave_up' &&
    isRoot(self) &&
    !isOverspent(budgetOf(self.spec, self.node, self.time.now))
  ) {
    start(self, { kind: 'within_budget', path: self.spec.path });
  }
}

/** Nobody restarts the root, so it waits for its own window to age. */
export function isRoot(self: SupervisorState): boolean {
  return parentOf(self.spec.path) === '';
}
