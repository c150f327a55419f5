import type { PlacedSpec } from '../model/placement';
import type { Placement } from '../model/spec';
import { isParent, nodesOf } from '../model/spec-tree';
import type { LeaseTerm } from '../runtime/placement/claims';
import { digestOf } from '../util/digest';
import type { EntryRecord } from './records';
import type { EntryView } from './view';

// Which machine takes an entry, and when. Only etcd's transactions keep two from having it, so machines that reckon
// differently here lose nothing but time. These functions touch nothing.

/** Each machine leaves this long to the one before it. The rest all go after the last of these turns. */
const TURN_MS = 400;
const TURNS = 3;

const FIRST_BACKOFF_MS = 1000;
const LAST_BACKOFF_MS = 300_000;
/** After a run of this long, earlier failures no longer count. */
const STEADY_MS = 600_000;
const MAX_FAILED_ON = 20;

/** etcd lets a lease run out no sooner than its length after it got our request, which we sent at `sentAt`. */
export function termOf(id: string, sentAt: number, lengthMs: number): LeaseTerm {
  // The margin is for the kill itself, and for clocks that run at different rates.
  const killAt = sentAt + lengthMs - Math.max(1000, lengthMs / 10);
  return { id, stopAt: killAt - lengthMs / 5, killAt };
}

/** How long `node` waits, once an entry has no holder, before it claims it. */
export function claimDelay(
  { path, placement }: PlacedSpec,
  view: EntryView,
  candidates: readonly string[],
  node: string,
): number {
  const { move, last } = view;
  if (move?.to === node) return 0;
  const failedOn = last?.failedOn ?? [];
  // With no preference, a digest spreads the entries over the machines.
  const rankOf = (each: string): number[] => [
    each === move?.to ? -1 : failedOn.indexOf(each) + 1,
    placement.oneOf?.indexOf(each) ?? parseInt(digestOf(`${path} ${each}`, 8), 16),
  ];
  const [failed = 0, preference = 0] = rankOf(node);
  const ahead = candidates.map(rankOf).filter(([f = 0, p = 0]) => f < failed || (f === failed && p < preference));
  const spread = ahead.length > TURNS ? (TURN_MS * ahead.length) / candidates.length : 0;
  return backoffOf(last) + Math.min(ahead.length, TURNS) * TURN_MS + spread;
}

/** It doubles while the entry fails wherever it goes, so that a fault which all machines share does not circle fast. */
function backoffOf(last: EntryView['last']): number {
  const hasJustFailed = last?.reason !== undefined && last.failedOn.at(-1) === last.node;
  return hasJustFailed ? Math.min(LAST_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** (last.failures - 1)) : 0;
}

/** Whether `node` should ask for an entry that another machine runs. */
export function wantsTakeover({ oneOf = [], takeover }: Placement, { holder, move }: EntryView, node: string): boolean {
  if (!takeover || !holder || move) return false;
  const holdersRank = oneOf.indexOf(holder.node);
  return oneOf.includes(node) && holdersRank > oneOf.indexOf(node);
}

export interface Leaving {
  /** It follows "because". */
  readonly reason: string;
  readonly hasFailed?: boolean;
  /** How long we had it, if we know. */
  readonly heldMs?: number;
}

/** The record of the latest holder, as `node` lets go. */
export function lastAfter(
  before: EntryRecord<'last'>,
  node: string,
  { reason, hasFailed, heldMs = 0 }: Leaving,
): EntryRecord<'last'> {
  const { failedOn, failures } = heldMs >= STEADY_MS ? { failedOn: [], failures: 0 } : before;
  const others = failedOn.filter((each) => each !== node);
  return {
    node,
    reason,
    failedOn: (hasFailed ? [...others, node] : others).slice(-MAX_FAILED_ON),
    failures: failures + Number(hasFailed === true),
    began: before.began,
  };
}

/** How an entry comes to `node`, to follow "it runs on NODE, ". */
export function storyOf(last: EntryView['last'], node: string): string | undefined {
  if (!last) return undefined;
  const reason = last.reason ?? `the lease of ${last.node} ran out`;
  return last.node === node ? `again, after ${reason}` : `having moved from ${last.node} because ${reason}`;
}

/** Folders, users and environments are left out, since they may well differ between machines. */
export function digestOfEntry(entry: PlacedSpec): string {
  const parts = nodesOf(entry).map((node) => {
    if (isParent(node)) return [node.path, node.strategy];
    return node.kind === 'command'
      ? [node.path, node.program.argv, node.schedule, node.timezone, node.expected]
      : [node.path];
  });
  return digestOf(JSON.stringify([entry.placement.oneOf, entry.placement.takeover, parts]), 8);
}
