import type { Cause, EventType, TreeEvent } from '../../model/events';
import type { Time } from '../../model/time';
import { type Intent, wanting } from '../../model/intent';
import { type Actual, type NodeHistory, withActual } from '../../model/node-state';
import { isOutdated, mustBeDown } from './restart-policy';
import type { Effect, Failed, Goal, Service } from './types';

/** The copy of a service that one transition changes, with the effects that it has so far. */
export type Draft = { -readonly [Field in keyof Service]: Service[Field] } & {
  readonly time: Time;
  readonly effects: Effect[];
};

export function enter(draft: Draft, actual: Actual): void {
  draft.node = withActual(draft.node, actual, draft.time.wall);
}

/** Changes the details of the state, and not when it began. */
export function amend(draft: Draft, actual: Actual): void {
  draft.node = withActual(draft.node, actual, draft.node.since);
}

/** Keeps the very same node if nothing changes, so that a quiet cycle writes nothing. */
export function remember(draft: Draft, change: Partial<NodeHistory>): void {
  const fields = Object.keys(change) as (keyof NodeHistory)[];
  if (fields.some((field) => change[field] !== draft.node[field])) draft.node = { ...draft.node, ...change };
}

export function intend(draft: Draft, intent: Intent): void {
  const { want, by, cause } = draft.node.intent;
  if (intent.want !== want || intent.by !== by || intent.cause !== cause) draft.node = { ...draft.node, intent };
}

export function announce(
  draft: Draft,
  type: EventType,
  cause: Cause,
  details?: Pick<TreeEvent, 'pid' | 'delay' | 'exit' | 'output' | 'run_failed'>,
): void {
  const event = { type, path: draft.spec.path, time: draft.time.wall, cause, pid: draft.node.process?.pid };
  draft.effects.push({ type: 'event', event: { ...event, ...details } });
}

export function announceFailedHook(draft: Draft, { reason, output }: Failed): void {
  announce(draft, 'hook_failed', { kind: 'hook_failed', path: draft.spec.path, reason }, { output });
}

export function inspect(draft: Draft, goal: Goal, force = false): void {
  const mayReplace = goal.to !== 'stop' && !force && !mustBeDown(draft, goal);
  draft.work = { doing: 'inspect', goal, preflight: mayReplace && isOutdated(draft) };
}

export function rest(draft: Draft): void {
  draft.work = { doing: 'nothing' };
}

/** Asks its supervisor for a start, which is no adjustment. */
export function askForStart(draft: Draft, cause: Cause): void {
  intend(draft, wanting(draft.node.intent, 'start', cause));
  rest(draft);
}
