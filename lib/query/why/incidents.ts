import { isDeepStrictEqual } from 'node:util';
import type { TreeEvent } from '../../model/events';
import type { NodeState } from '../../model/node-state';
import { isWithin, parentOf } from '../../model/spec-tree';

/** One thing that happened for one reason, to however many nodes and however often in a row. */
export interface Incident {
  /** The first event of the latest occurrence. */
  readonly event: TreeEvent;
  /** A supervisor stands for all that is under it. */
  readonly paths: readonly string[];
  readonly times: number;
}

/** The starts, restarts, reloads, failed hooks and give-ups of a node and of those under it, newest first. */
export function incidentsOf(path: string, journal: readonly TreeEvent[]): Incident[] {
  const incidents: Incident[] = [];
  for (const { event, involved } of groupByDecision(journal.filter((each) => concerns(each, path)))) {
    const paths = [...involved].filter((each) => !involved.has(parentOf(each)));
    const last = incidents.at(-1);
    const again = last && isAlike(last.event, event) && isDeepStrictEqual(last.paths, paths);
    if (again) incidents.pop();
    incidents.push({ event, paths, times: again ? last.times + 1 : 1 });
  }
  return incidents.reverse();
}

/** Other nodes' events can push a node's start out of the journal, so it is rebuilt from the stored state. */
export function withLastStart(
  journal: readonly TreeEvent[],
  path: string,
  nodeState?: NodeState,
): readonly TreeEvent[] {
  if (nodeState?.state !== 'running' || !nodeState.cause || nodeState.since === undefined) return journal;
  if (journal.some((event) => event.path === path && ['starting', 'adopted'].includes(event.type))) return journal;
  return [{ type: 'starting', path, time: nodeState.since, cause: nodeState.cause }, ...journal];
}

function concerns({ type, path, cause }: TreeEvent, node: string): boolean {
  if (type === 'not_replaced' || type === 'hook_failed' || type === 'reloaded') return isWithin(path, node);
  if (path === node) return type === 'starting' || type === 'gave_up' || type === 'adopted';
  // The runs of a scheduled job would crowd out its siblings' restarts.
  const isRoutine = cause.kind === 'startup' || (cause.kind === 'due' && !cause.restart);
  return isWithin(path, node) && (type === 'gave_up' || (type === 'starting' && !isRoutine));
}

/** Gathers the starts that one decision led to. */
function groupByDecision(events: readonly TreeEvent[]): { event: TreeEvent; involved: Set<string> }[] {
  const groups: { event: TreeEvent; involved: Set<string> }[] = [];
  for (const event of events) {
    const last = groups.at(-1);
    if (last && isAlike(last.event, event) && !last.involved.has(event.path)) last.involved.add(event.path);
    else groups.push({ event, involved: new Set([event.path]) });
  }
  return groups;
}

function isAlike(one: TreeEvent, other: TreeEvent): boolean {
  return one.type === other.type && isDeepStrictEqual(one.cause, other.cause);
}
