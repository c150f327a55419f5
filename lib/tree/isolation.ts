import { age, budgetOf, isOverspent, spend } from '../model/budget';
import type { Budget, Cause } from '../model/events';
import { isIsolated } from '../model/intent';
import type { ChildWindow } from '../model/node-state';
import {
  type ChildState,
  emit,
  enter,
  intend,
  isOnHold,
  remember,
  send,
  sendToAll,
  type SupervisorState,
} from './state';

// Under `on_give_up: isolate` each child has a window of its own, and is held down once it has overspent that.

/** So has a placed entry, whose failures must not take down what runs on every machine. */
export function hasOwnWindow({ spec }: SupervisorState, child: ChildState): boolean {
  return spec.isolates === true || child.spec.placement !== undefined;
}

/** Counts one adjustment against a child. `isNew` is false if this cycle had been counted already. */
export function spendOn(self: SupervisorState, { spec: { name } }: ChildState): { budget: Budget; isNew: boolean } {
  const before = self.node.childWindows?.find((window) => window.name === name) ?? { name };
  const spent = spend(self.spec, before, self.time.now);
  if (spent) setWindow(self, name, { name, ...spent });
  return { budget: budgetOf(self.spec, spent ?? before, self.time.now), isNew: spent !== undefined };
}

/** The caller holds the child down. */
export function isolate(self: SupervisorState, child: ChildState, cause: Cause): void {
  const { name, path } = child.spec;
  const window = self.node.childWindows?.find((each) => each.name === name);
  setWindow(self, name, { ...window, name, isIsolated: true });
  emit(self, { type: 'event', event: { type: 'gave_up', path, time: self.time.wall, cause } });
}

export function forgetWindowOf(self: SupervisorState, { spec: { name } }: ChildState): void {
  if (self.node.childWindows?.some((window) => window.name === name)) setWindow(self, name, undefined);
}

/** Ages the windows if a cycle has begun, and gives each child that is back within its budget another try. */
export function reviewWindows(self: SupervisorState, isNewCycle: boolean): void {
  const { spec, node, children } = self;
  if (!node.childWindows) return;
  const windows = node.childWindows.flatMap((before): ChildWindow[] => {
    const window = { ...before, ...(isNewCycle && age(spec, before)) };
    const child = children.get(window.name);
    const budget = budgetOf(spec, window, self.time.now);
    if (!child) return [];
    if (hasOwnWindow(self, child) && isOverspent(budget)) return [window];
    const cause: Cause = { kind: 'within_budget', path: child.spec.path };
    // Under a supervisor that is held itself, whatever ends that hold reaches the child too.
    if (window.isIsolated && !isOnHold(self)) send(self, child, { type: 'revive', cause, rerun: false });
    return hasOwnWindow(self, child) && budget.used > 0 ? [{ ...window, isIsolated: undefined }] : [];
  });
  remember(self, { childWindows: windows.length > 0 ? windows : undefined });
}

export function revive(self: SupervisorState, cause: Cause, rerun: boolean): void {
  const { intent, state } = self.node;
  if (isIsolated(intent))
    intend(self, { want: self.closing === 'stopping' ? 'restart' : 'start', by: 'config', cause });
  if (rerun && (state === 'exited' || state === 'failed')) enter(self, { state: 'stopped', cause });
  sendToAll(self, { type: 'revive', cause, rerun });
}

function setWindow(self: SupervisorState, name: string, window: ChildWindow | undefined): void {
  const windows = [
    ...(self.node.childWindows ?? []).filter((other) => other.name !== name),
    ...(window ? [window] : []),
  ];
  remember(self, { childWindows: windows.length > 0 ? windows : undefined });
}
