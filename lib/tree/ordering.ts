import { isJob } from '../model/spec-tree';
import type { ChildState, SupervisorState } from './state';

// Whose turn it is. These only read the state.

export function isOrdered({ spec }: SupervisorState): boolean {
  return spec.strategy !== 'one_for_one';
}

export function isLeaving(slot: ChildState): boolean {
  return slot.stopping || slot.stop !== undefined;
}

/** Whether it is as ready as it is meant to be. */
export function isInPlace(slot: ChildState): boolean {
  const { is } = slot.condition;
  return !slot.start && !isLeaving(slot) && (is === 'ready' || is === 'finished' || is === 'excused');
}

/** Its start is due the moment that it is down, whatever its siblings do. */
export function awaitsOnlyItsStop(self: SupervisorState, { stopping, start, spec }: ChildState): boolean {
  return stopping && !isOrdered(self) && !start?.inOrder && spec.dependsOn.length === 0;
}

export function dueToStop(self: SupervisorState): ChildState[] {
  const leaving = self.dirty.children.filter(isLeaving).reverse();
  if (isOrdered(self)) return leaving.some((slot) => slot.stopping) ? [] : leaving.slice(0, 1);
  const stillNeeded = new Set(leaving.flatMap((slot) => slot.spec.dependsOn));
  const free = leaving.filter((slot) => !stillNeeded.has(slot.spec.name));
  // Priorities order a stop of them all. One child's restart waits for no other's.
  const level = self.closing ? free[0]?.spec.priority : undefined;
  return free.filter((slot) => !slot.stopping && (level === undefined || slot.spec.priority === level));
}

export function dueToStart(self: SupervisorState): ChildState[] {
  return isOrdered(self) ? nextInLine(self) : allUnblocked(self);
}

function nextInLine(self: SupervisorState): ChildState[] {
  const { children: slots } = self.dirty;
  if (slots.some(isLeaving)) return [];
  const position = slots.findIndex((slot) => !isInPlace(slot));
  const next = slots[position];
  if (!next?.start || unmetDependency(self, next)) return [];
  const underReview = next.start.afterReview && slots.slice(0, position).some((slot) => slot.activity === 'acting');
  return underReview ? [] : [next];
}

function allUnblocked(self: SupervisorState): ChildState[] {
  const due: ChildState[] = [];
  // The host launches commands in the order in which they are asked for, so one need not wait for another.
  const ahead = { command: false, other: false };
  let unsettledLevel: number | undefined;
  for (const slot of self.dirty.children) {
    const { start, spec } = slot;
    const kind = spec.kind === 'command' && !spec.watch ? 'command' : 'other';
    ahead.other ||= unsettledLevel !== undefined && unsettledLevel !== spec.priority;
    const mustQueue = start?.inOrder && (ahead.other || (ahead.command && kind === 'other'));
    const isDue = start !== undefined && !mustQueue && !isLeaving(slot) && !unmetDependency(self, slot);
    if (isDue) due.push(slot);
    ahead[kind] ||= slot.launching || (isDue && start.inOrder === true);
    const isUnsettled = isDue || (slot.condition.is === 'pending' && slot.activity !== 'idle');
    if (self.spec.awaitsLevels && isUnsettled) unsettledLevel ??= spec.priority;
  }
  return due;
}

function unmetDependency(self: SupervisorState, slot: ChildState): ChildState | undefined {
  return slot.spec.dependsOn.map((name) => self.children.get(name)).find((needed) => needed && !serves(needed, slot));
}

function serves(needed: ChildState, dependant: ChildState): boolean {
  if (!isInPlace(needed) || (dependant.start?.afterReview && needed.activity === 'acting')) return false;
  return needed.condition.is === 'finished' || (needed.condition.is === 'ready' && !isJob(needed.spec));
}

/** Each child that is waiting its turn, with the sibling that it waits for. */
export function waits(self: SupervisorState): [waiting: string, awaited: string][] | undefined {
  const found: [string, string][] = [];
  let ahead: ChildState | undefined;
  for (const slot of self.dirty.children) {
    const awaited = slot.start && (ahead ?? unmetDependency(self, slot));
    if (awaited) found.push([slot.spec.path, awaited.spec.path]);
    if (isOrdered(self) && !isInPlace(slot)) ahead ??= awaited ?? slot;
  }
  return found.length > 0 ? found : undefined;
}

export function hasDependants(self: SupervisorState, slot: ChildState): boolean {
  for (const other of self.children.values()) if (other.spec.dependsOn.includes(slot.spec.name)) return true;
  return false;
}
