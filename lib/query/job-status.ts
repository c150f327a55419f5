import { describeCause } from '../model/event-text';
import { isHeld } from '../model/intent';
import type { NodeState } from '../model/node-state';
import type { CommandSpec, NodeSpec } from '../model/spec';
import { isParent } from '../model/spec-tree';
import { dueAfter, hasTimetable, keyOf, nextDue } from '../model/timetable';

/** Times are in ISO 8601. */
export interface JobStatus {
  /** When a scheduled job is due next. Null for any other node, and while it is kept down. */
  readonly next_run: string | null;
  /** How a service's latest run that is over ended. With neither `code` nor `signal`, that is unknown. */
  readonly last_exit: { readonly code: number | null; readonly signal: string | null; readonly time: string } | null;
  /** Only a scheduled job has these two. A `failure` lasts until a run succeeds. */
  readonly schedule?: string;
  readonly failure?: string | null;
  /** Only a service with `restart_at` has it. */
  readonly next_restart?: string | null;
}

export function jobStatusOf(spec: NodeSpec, node: NodeState, now: number): JobStatus {
  const { lastExit, failure } = node;
  const exit = lastExit && { code: lastExit.code ?? null, signal: lastExit.signal ?? null, time: iso(lastExit.time) };
  const common = { next_run: null, last_exit: isParent(spec) ? null : (exit ?? null) };
  if (spec.kind !== 'command' || !hasTimetable(spec)) return common;
  const due = comingDue(spec, node, now);
  const next = due === Infinity ? null : iso(due);
  if (spec.schedule === undefined) return { ...common, next_restart: next };
  return { ...common, next_run: next, schedule: spec.schedule, failure: failure ? describeCause(failure) : null };
}

/** A tree that has yet to start has its times ahead of it, and one that was stopped has none. */
function comingDue(spec: CommandSpec, { intent, bookmark }: NodeState, now: number): number {
  const wasStopped = isHeld(intent) || (intent.want === 'stop' && intent.cause.kind !== 'startup');
  if (wasStopped || spec.expected === 'stopped' || spec.disabled !== undefined) return Infinity;
  // The bookmark is ahead of a clock that was set back.
  const next = bookmark?.of === keyOf(spec) ? nextDue(spec, bookmark) : now;
  return next > now ? next : dueAfter(spec, now);
}

function iso(time: number): string {
  return new Date(time).toISOString();
}
