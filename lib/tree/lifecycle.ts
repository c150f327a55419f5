import { age, budgetOf, isOverspent } from '../model/budget';
import { type Cause, isRestart } from '../model/events';
import { parentOf } from '../model/paths';
import { abandonRun, isTended } from './pipeline/state';
import { enter, remember, send, sendToAll, type Slot, type Supervisor } from './state';

export function start(self: Supervisor, cause: Cause): void {
  self.awake = true;
  // Its work is done, as a finished job's is. Only an operator revives it.
  if (self.memory.fault?.kind === 'ended') return remember(self, { wanted: true });

  const { wanted, held, state } = self.memory;
  const fresh = !held && (!wanted || (state !== 'running' && state !== 'starting'));
  const restarts = self.memory.restarts + (fresh && isRestart(cause) ? 1 : 0);
  self.closing = undefined;
  remember(self, { wanted: true, fault: undefined, restarts });
  if (fresh) enter(self, 'starting', cause, 'starting');
  const isRetry = cause.kind === 'operator' && self.memory.progress?.failure !== undefined;
  if (self.spec.steps && (fresh || isRetry || !wanted)) remember(self, { changed: cause });
  for (const slot of self.slots.values()) {
    self.agenda.add(slot);
    if (isTended(self, slot)) slot.start ??= { cause, inOrder: true };
  }
}

export function halt(self: Supervisor, cause: Cause): void {
  self.closing ??= 'halted';
  const { fault } = self.memory;
  remember(self, { wanted: false, fault: fault?.kind === 'ended' ? fault : undefined });
  for (const slot of self.slots.values()) {
    slot.start = undefined;
    haltChild(self, slot, cause);
  }
}

export function stop(self: Supervisor, cause: Cause): void {
  if (!self.closing || self.memory.wanted) halt(self, cause);
  stopChildren(self, cause);
}

/** Gives up, or ends with a significant child. */
export function close(self: Supervisor, fault: Cause): void {
  remember(self, { fault });
  for (const slot of self.slots.values()) {
    slot.start = undefined;
    haltChild(self, slot, fault);
  }
  stopChildren(self, fault);
}

export function haltChild(self: Supervisor, slot: Slot, cause: Cause): void {
  slot.launching = false;
  if (!slot.stopping) send(self, slot, { type: 'halt', cause });
}

function stopChildren(self: Supervisor, cause: Cause): void {
  self.closing = 'stopping';
  abandonRun(self);
  const { state } = self.memory;
  if (state === 'running' || state === 'starting') enter(self, 'stopping', cause, 'stopping');
  for (const slot of self.slots.values()) {
    self.agenda.add(slot);
    if (!slot.stopping) slot.stop ??= cause;
  }
}

/** Called once every child is down. */
export function finishClosing(self: Supervisor): void {
  self.closing = undefined;
  const { fault, state, cause = { kind: 'startup' } } = self.memory;
  if (fault?.kind === 'gave_up') enter(self, 'failed', fault);
  else if (state !== 'stopping') remember(self, { state: fault ? 'exited' : 'stopped' });
  else if (fault) enter(self, 'exited', fault, 'exited');
  else enter(self, 'stopped', cause, 'stopped');
}

export function review(self: Supervisor, newCycle: boolean): void {
  const firstLook = !self.awake;
  self.awake = true;
  const aged = newCycle ? age(self.spec, self.memory) : undefined;
  if (aged) remember(self, aged);
  sendToAll(self, { type: 'review', newCycle });

  const { fault, state, wanted } = self.memory;
  if (!fault || self.closing) return;
  // The process before us died halfway through stopping the children.
  if (firstLook && state === 'stopping') close(self, fault);
  else if (
    wanted &&
    fault.kind === 'gave_up' &&
    isRoot(self) &&
    !isOverspent(budgetOf(self.spec, self.memory, self.time.now))
  ) {
    start(self, { kind: 'within_budget', path: self.spec.path });
  }
}

/** Nobody restarts the root, so it waits for its own window to age. */
export function isRoot(self: Supervisor): boolean {
  return parentOf(self.spec.path) === '';
}
