import { isDeepStrictEqual } from 'node:util';
import type { TreeEvent } from '../../model/events';
import type { NodeState } from '../../model/node-state';
import { isWithin, parentOf } from '../../model/spec-tree';

/** One thing that happened for one reason, to however many nodes and however often in a row. */
export interface Incident {
  /** The first event of the latest time. */
  readonly event: TreeEvent;
  /** A supervisor stands for all that is under it. */
  readonly paths: readonly string[];
  readonly times: number;
}

/** The starts, restarts and give-ups of a node and of those under it, newest first. */
export function incidentsOf(path: string, journal: readonly TreeEvent[]): Incident[] {
  const chapters: Incident[] = [];
  for (const { event, involved } of groupByDecision(journal.filter((each) => concerns(each, path)))) {
    const paths = [...involved].filter((each) => !involved.has(parentOf(each)));
    const last = chapters.at(-1);
    const again = last && isAlike(last.event, event) && isDeepStrictEqual(last.paths, paths);
    if (again) chapters.pop();
    chapters.push({ event, paths, times: again ? last.times + 1 : 1 });
  }
  return chapters.reverse();
}

/** A noisy neighbour can push a node's start out of the journal, but the store still knows its cause. */
export function withLastStart(journal: readonly TreeEvent[], path: string, memory?: NodeState): readonly TreeEvent[] {
  if (memory?.state !== 'running' || !memory.cause || memory.since === undefined) return journal;
  if (journal.some((event) => event.path === path && concerns(event, path))) return journal;
  return [{ type: 'starting', path, time: memory.since, cause: memory.cause }, ...journal];
}

function concerns({ type, path, cause }: TreeEvent, node: string): boolean {
  if (path === node) return type === 'starting' || type === 'gave_up' || type === 'adopted';
  return isWithin(path, node) && (type === 'gave_up' || (type === 'starting' && cause.kind !== 'startup'));
}

/** Gathers the starts that one decision led to. */
function groupByDecision(events: readonly TreeEvent[]): { event: TreeEvent; involved: Set<string> }[] {
  const incidents: { event: TreeEvent; involved: Set<string> }[] = [];
  for (const event of events) {
    const last = incidents.at(-1);
    if (last && isAlike(last.event, event) && !last.involved.has(event.path)) last.involved.add(event.path);
    else incidents.push({ event, involved: new Set([event.path]) });
  }
  return incidents;
}

function isAlike(one: TreeEvent, other: TreeEvent): boolean {
  return one.type === other.type && isDeepStrictEqual(one.cause, other.cause);
}
