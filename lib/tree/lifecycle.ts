import { age, budgetOf, isOverspent } from '../model/budget';
import { type Cause, isRestart } from '../model/events';
import { halted, isHeldByOperator, stopped, wanting } from '../model/intent';
import type { Review } from '../model/node';
import { isHalfStopped, isUp } from '../model/node-state';
import { causeOfStop, fateOfEnd } from './ending';
import { reviewWindows } from './isolation';
import { isOrdered } from './ordering';
import {
  type ChildState,
  enter,
  intend,
  isClosing,
  isOnHold,
  ownEnd,
  remember,
  send,
  sendToAll,
  type SupervisorState,
} from './state';

export function start(self: SupervisorState, cause: Cause): void {
  const { intent, state, restarts } = self.node;
  if (self.duty === 'none') self.duty = 'resumed';
  intend(self, wanting(intent, 'run', cause));
  const end = ownEnd(self);
  // One that is over is like a finished job: only an operator revives it.
  if (end && fateOfEnd(self.spec, end) === 'over') {
    if (self.closing === 'stopped') self.closing = undefined;
    return;
  }
  // Its significant children must run again, or it would end at once.
  if (end?.kind === 'ended' && !isOnHold(self)) sendToAll(self, { type: 'revive', cause, rerun: true });

  self.closing = undefined;
  const isFresh = !isOnHold(self) && (intent.want !== 'run' || !isUp(state));
  if (isFresh && isRestart(cause)) remember(self, { restarts: restarts + 1 });
  if (isFresh) enter(self, { state: 'starting', cause }, 'starting');
  self.schedule.run?.onStart(self, cause, isFresh);
  // Held children get a start too. They report `intentionally_down`, which lets later siblings go ahead.
  for (const child of self.children.values()) {
    self.dirty.add(child);
    if (self.schedule.supervises(self, child)) child.start ??= { cause, inOrder: true };
  }
}

export function halt(self: SupervisorState, cause: Cause, restart: boolean): void {
  if (self.closing !== 'stopping') self.closing = 'halted';
  intend(self, halted(self.node.intent, restart, cause));
  haltChildren(self, cause);
}

export function stop(self: SupervisorState, cause: Cause): void {
  // The tree's top gets a stop with no halt before it.
  if (!isClosing(self) || self.node.intent.want === 'run') halt(self, cause, false);
  if (isUp(self.node.state)) enter(self, { state: 'stopping', cause: causeOfStop(self.spec, cause) }, 'stopping');
  stopChildren(self, cause);
}

/** Gives up, or ends with a significant child. */
export function close(self: SupervisorState, end: Cause): void {
  haltChildren(self, end);
  if (self.node.state !== 'stopping') enter(self, { state: 'stopping', cause: end }, 'stopping');
  stopChildren(self, end);
}

/** Halts a child, and plans its stop. With `restart`, the caller plans the start that follows. */
export function planStop(self: SupervisorState, child: ChildState, cause: Cause, restart: boolean): void {
  haltChild(self, child, cause, restart);
  if (!child.stopping) child.stop ??= cause;
}

function haltChildren(self: SupervisorState, cause: Cause): void {
  for (const child of self.children.values()) haltChild(self, child, cause, false);
}

function haltChild(self: SupervisorState, child: ChildState, cause: Cause, restart: boolean): void {
  child.start = undefined;
  child.launching = false;
  if (!child.stopping) send(self, child, { type: 'halt', cause, restart });
}

function stopChildren(self: SupervisorState, cause: Cause): void {
  self.closing = 'stopping';
  self.schedule.run?.onStop(self);
  for (const child of self.children.values()) {
    self.dirty.add(child);
    if (!child.stopping) child.stop ??= cause;
  }
}

/** Called once every child is down. */
export function finishClosing(self: SupervisorState): void {
  const { state, cause, intent } = self.node;
  const end = ownEnd(self);
  const wasToldTo = intent.want !== 'run';
  self.closing = wasToldTo ? 'stopped' : undefined;
  intend(self, stopped(intent));
  if (end?.kind === 'ended') {
    if (state === 'stopping') enter(self, { state: 'exited', cause: end }, 'exited');
  } else if (end && (!wasToldTo || (fateOfEnd(self.spec, end) === 'over' && !isHeldByOperator(intent)))) {
    if (state !== 'failed') enter(self, { state: 'failed', cause: end });
  } else if (state !== 'stopped') {
    enter(self, { state: 'stopped', cause }, state === 'stopping' ? 'stopped' : undefined);
  }
}

export function review(self: SupervisorState, command: Review): void {
  const isFirst = self.duty === 'none';
  if (self.duty !== 'full') self.duty = command.reason === 'resume' ? 'resumed' : 'full';
  self.verify ||= command.verify;
  const aged = command.reason === 'cycle' ? age(self.spec, self.node) : undefined;
  if (aged) remember(self, aged);
  if (command.reason !== 'resume') reviewWindows(self, command.reason === 'cycle');
  sendToAll(self, { ...command, verify: self.verify || isOrdered(self) });

  const end = ownEnd(self);
  const isWanted = self.node.intent.want === 'run';
  if (isFirst && !isClosing(self) && isHalfStopped(self.node)) {
    // The process before us died halfway. A stop from above is sent again when we report that we are halted.
    if (end && isWanted) close(self, end);
    else self.closing = 'halted';
  } else if (end && fateOfEnd(self.spec, end) === 'wait' && isWanted && !self.closing && self.duty === 'full') {
    const isWithinBudget = !isOverspent(budgetOf(self.spec, self.node, self.time.now));
    if (isWithinBudget) start(self, { kind: 'within_budget', path: self.spec.path });
  }
}
