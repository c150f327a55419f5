import * as v from 'valibot';
import { type Cause, type CauseOf, STARTUP, STATES } from '../../model/events';
import type { Intent } from '../../model/intent';
import { type Actual, isUp, type NodeState } from '../../model/node-state';
import { commonHead, STORE_VERSION, type Stored } from '.';
import { causeSchema, flag, history, nodesSchema, processId } from './node-schema';
import type { StoredTree } from './tree-schema';

// Format 1 kept what was wanted of a node in flags. Reading it restarts nothing that the release which wrote it would
// have left running.

const node = v.object({
  ...history,
  state: v.picklist(STATES),
  cause: v.optional(causeSchema),
  process: v.optional(processId),
  wanted: v.boolean(),
  held: flag,
  summoned: flag,
  onTrial: flag,
  fault: v.optional(causeSchema),
  changed: v.optional(causeSchema),
});
type Node = v.InferOutput<typeof node>;

const store = v.object({ ...commonHead, version: v.literal(1), stopped: v.boolean(), nodes: nodesSchema<Node>(node) });

/** Returns nothing when `data` is not a store in format 1. */
export function migrateFormat1(data: unknown): Stored | undefined {
  if (!v.is(store, data)) return undefined;
  const { stopped, tree, nodes, ...head } = data;
  const cause: Cause = { kind: 'operator', action: 'stop' };
  // That release adopted whatever an interrupted stop had left.
  const migrate = (old: Node): NodeState => nodeOf(stopped ? { ...old, wanted: false, state: restingState(old) } : old);
  return {
    ...head,
    version: STORE_VERSION,
    seq: 0,
    shutdown: stopped ? { cause, keepsHolds: false } : undefined,
    tree: withWatches(tree),
    nodes: Object.fromEntries(Object.entries(nodes).map(([path, old]) => [path, migrate(old)])),
  };
}

function restingState({ state, process }: Node): Node['state'] {
  return isUp(state) || state === 'stopping' ? (process ? 'running' : 'stopped') : state;
}

function withWatches(tree: StoredTree): StoredTree {
  if (!('children' in tree)) return tree;
  return tree.steps ? { ...tree, kind: 'watch' } : { ...tree, children: tree.children.map(withWatches) };
}

function nodeOf(old: Node): NodeState {
  const { since, restarts, adjustedAgo, adjustedAt, waits, fingerprint, failedStarts, progress, changed } = old;
  // With no digest to match, the next scan finds again the change that was still to be acted on.
  const files = changed && old.files ? { ...old.files, digest: '' } : old.files;
  const kept = { since, restarts, adjustedAgo, adjustedAt, waits, fingerprint, failedStarts, files, progress };
  return { ...kept, ...actualOf(old), intent: intentOf(old) };
}

function actualOf({ state, cause: given, fault, process }: Node): Actual {
  // In that release no end climbed, and an upgrade must not stop what ran on after one.
  const cause = given?.kind === 'ended' ? { ...given, isLocal: true } : (given ?? STARTUP);
  switch (state) {
    case 'stopped':
      return process ? { state: 'starting', cause, process } : { state, cause: given };
    case 'backoff':
      return { state, cause: fault ?? cause, process };
    case 'dirty':
      return cause.kind === 'stop_failed' || cause.kind === 'found'
        ? { state, cause: cause as CauseOf<'stop_failed' | 'found'>, process }
        : { state: 'stopping', cause, process };
    case 'exited':
      return { state, cause, process };
    case 'failed':
      return { state, cause, process };
    case 'starting':
    case 'running':
    case 'stopping':
      return { state, cause, process };
  }
}

function intentOf({ state, cause = STARTUP, process, wanted, held, summoned, onTrial }: Node): Intent {
  if (held)
    return {
      want: 'stop',
      by: 'operator',
      cause: cause.kind === 'operator' ? cause : { kind: 'operator', action: 'stop' },
    };
  const isOver = state === 'exited' || state === 'failed';
  const by = onTrial ? 'rollout' : summoned && !isOver ? 'operator' : 'config';
  if (wanted) return { want: 'run', by, cause };
  if (isUp(state) || (state === 'stopped' && process)) return { want: 'start', by, cause: STARTUP };
  if (cause.kind !== 'strategy' && by === 'config') return { want: 'stop', by: 'supervisor', cause };
  return { want: state === 'stopping' ? 'restart' : 'start', by, cause };
}
