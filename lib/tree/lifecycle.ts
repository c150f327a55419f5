import { age, budgetOf, isOverspent } from '../model/budget';
import { type Cause, isRestart } from '../model/events';
import { parentOf } from '../model/spec-tree';
import { abandonRun, isSupervised } from './pipeline/state';
import { enter, setState, send, sendToAll, type ChildState, type SupervisorState } from './state';

export function start(self: SupervisorState, cause: Cause): void {
  self.awake = true;
  // A supervisor that ended with a significant child is like a finished job: only an operator revives it.
  if (self.node.fault?.kind === 'ended') return setState(self, { wanted: true });

  const { wanted, held, state } = self.node;
  const fresh = !held && (!wanted || (state !== 'running' && state !== 'starting'));
  const restarts = self.node.restarts + (fresh && isRestart(cause) ? 1 : 0);
  self.closing = undefined;
  setState(self, { wanted: true, fault: undefined, restarts });
  if (fresh) enter(self, 'starting', cause, 'starting');
  const isRetry = cause.kind === 'operator' && self.node.progress?.failure !== undefined;
  if (self.spec.steps && (fresh || isRetry || !wanted)) setState(self, { changed: cause });
  for (const child of self.children.values()) {
    self.dirty.add(child);
    if (isSupervised(self, child)) child.start ??= { cause, inOrder: true };
  }
}

export function halt(self: SupervisorState, cause: Cause): void {
  self.closing ??= 'halted';
  const { fault } = self.node;
  setState(self, { wanted: false, fault: fault?.kind === 'ended' ? fault : undefined });
  for (const child of self.children.values()) {
    child.start = undefined;
    haltChild(self, child, cause);
  }
}

export function stop(self: SupervisorState, cause: Cause): void {
  if (!self.closing || self.node.wanted) halt(self, cause);
  stopChildren(self, cause);
}

/** Gives up, or ends with a significant child. */
export function close(self: SupervisorState, fault: Cause): void {
  setState(self, { fault });
  for (const child of self.children.values()) {
    child.start = undefined;
    haltChild(self, child, fault);
  }
  stopChildren(self, fault);
}

export function haltChild(self: SupervisorState, child: ChildState, cause: Cause): void {
  child.launching = false;
  if (!child.stopping) send(self, child, { type: 'halt', cause });
}

function stopChildren(self: SupervisorState, cause: Cause): void {
  self.closing = 'stopping';
  abandonRun(self);
  const { state } = self.node;
  if (state === 'running' || state === 'starting') enter(self, 'stopping', cause, 'stopping');
  for (const child of self.children.values()) {
    self.dirty.add(child);
    if (!child.stopping) child.stop ??= cause;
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
  const isFirstReview = !self.awake;
  self.awake = true;
  const aged = newCycle ? age(self.spec, self.node) : undefined;
  if (aged) setState(self, aged);
  sendToAll(self, { type: 'review', newCycle });

  const { fault, state, wanted } = self.node;
  if (!fault || self.closing) return;
  // The process before us died halfway through stopping the children.
  if (isFirstReview && state === 'stopping') close(self, fault);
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
