import { originOf } from '../model/events';
import type { Condition } from '../model/node';
import { isJob } from '../model/spec-tree';
import { type ChildState, isClosing, type SupervisorState } from './state';

// These functions decide which child may start or stop next. They only read the state.

const IN_PLACE: readonly Condition['is'][] = ['ready', 'finished', 'intentionally_down', 'ended'];

export function isOrdered({ spec }: SupervisorState): boolean {
  return spec.strategy !== 'one_for_one';
}

export function isLeaving(child: ChildState): boolean {
  return child.stopping || child.stop !== undefined;
}

/** Whether the child has reached the state that it is meant to be in, with nothing more planned for it. */
export function isInPlace(child: ChildState): boolean {
  return !child.start && !isLeaving(child) && IN_PLACE.includes(child.condition.is);
}

/** Its start is due the moment that it is down, whatever its siblings do. */
export function awaitsOnlyItsStop(self: SupervisorState, { stopping, start, spec }: ChildState): boolean {
  return stopping && !isOrdered(self) && !start?.inOrder && spec.dependsOn.length === 0 && !self.awaitedJob;
}

export function dueToStop(self: SupervisorState): ChildState[] {
  const leaving = self.dirty.children.filter(isLeaving).reverse();
  if (isOrdered(self)) return leaving.some((child) => child.stopping) ? [] : leaving.slice(0, 1);
  const stillNeeded = new Set(leaving.flatMap((child) => child.spec.dependsOn));
  const free = leaving.filter((child) => !stillNeeded.has(child.spec.name));
  // Priorities apply only when all children stop. One child's restart waits for no other's.
  const level = isClosing(self) ? free[0]?.spec.priority : undefined;
  return free.filter((child) => !child.stopping && (level === undefined || child.spec.priority === level));
}

export function dueToStart(self: SupervisorState): ChildState[] {
  return isOrdered(self) ? nextInLine(self) : allUnblocked(self);
}

function nextInLine(self: SupervisorState): ChildState[] {
  const { children } = self.dirty;
  if (children.some(isLeaving)) return [];
  const position = children.findIndex((child) => !isInPlace(child));
  const next = children[position];
  if (!next?.start || awaitedBy(self, next)) return [];
  const underReview =
    next.start.afterReview && children.slice(0, position).some((child) => child.activity === 'acting');
  return underReview ? [] : [next];
}

function allUnblocked(self: SupervisorState): ChildState[] {
  const due: ChildState[] = [];
  // The host launches commands in the order in which they are asked for, so one need not wait for another.
  const ahead = { command: false, other: false };
  let unsettledLevel: number | undefined;
  for (const child of self.dirty.children) {
    const { start, spec } = child;
    const kind = spec.kind === 'task' || (spec.kind === 'command' && !spec.watch) ? 'command' : 'other';
    ahead.other ||= unsettledLevel !== undefined && unsettledLevel !== spec.priority;
    const mustQueue = start?.inOrder && (ahead.other || (ahead.command && kind === 'other'));
    const isDue = start !== undefined && !mustQueue && !isLeaving(child) && !awaitedBy(self, child);
    if (isDue) due.push(child);
    ahead[kind] ||= child.launching || (isDue && start.inOrder === true);
    const isUnsettled = isDue || (child.condition.is === 'pending' && child.activity !== 'idle');
    if (self.spec.awaitsLevels && isUnsettled) unsettledLevel ??= spec.priority;
  }
  return due;
}

/** The path of what the child's start must wait for: a sibling that it depends on, or its supervisor's job. */
function awaitedBy(self: SupervisorState, child: ChildState): string | undefined {
  if (child.condition.is === 'down' && child.condition.held) return undefined;
  const unmet = dependenciesOf(self, child).find((needed) => !serves(needed, child));
  const isForNewConfig = child.start && originOf(child.start.cause).kind === 'config';
  return unmet?.spec.path ?? (isForNewConfig ? self.awaitedJob : undefined);
}

export function dependenciesOf(self: SupervisorState, child: ChildState): ChildState[] {
  return child.spec.dependsOn.flatMap((name) => self.children.get(name) ?? []);
}

export function serves(needed: ChildState, dependant: ChildState): boolean {
  if (!isInPlace(needed) || (dependant.start?.afterReview && needed.activity === 'acting')) return false;
  if (needed.condition.is === 'ended') return needed.condition.isClean;
  return needed.condition.is === 'finished' || (needed.condition.is === 'ready' && !isJob(needed.spec));
}

/** Each child that is waiting its turn, with what it waits for. */
export function waits(self: SupervisorState): [waiting: string, awaited: string][] | undefined {
  const found: [string, string][] = [];
  let ahead: string | undefined;
  for (const child of self.dirty.children) {
    const awaited = child.start && (ahead ?? awaitedBy(self, child));
    if (awaited) found.push([child.spec.path, awaited]);
    if (isOrdered(self) && !isInPlace(child)) ahead ??= awaited ?? child.spec.path;
  }
  return found.length > 0 ? found : undefined;
}

export function hasDependants(self: SupervisorState, child: ChildState): boolean {
  for (const other of self.children.values()) if (other.spec.dependsOn.includes(child.spec.name)) return true;
  return false;
}
