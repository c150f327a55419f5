import { isHeldByOperator, NOT_STARTED } from '../../model/intent';
import {
  type ChildWindow,
  INITIAL_NODE_STATE,
  isHalfStopped,
  isUp,
  type NodeState,
  ownEndOf,
} from '../../model/node-state';
import type { Role } from '../../model/role';
import type { ReloadProgress } from '../../model/rolling-reload';
import type { Rollout } from '../../model/rollout';
import type { NodeSpec } from '../../model/spec';
import { nodesOf } from '../../model/spec-tree';
import type { Shutdown, Stored } from '../../store/format';
import { specFromStore } from '../../store/format/stored-tree';
import type { StoreReadResult } from '../../store/read';

type States = Map<string, NodeState>;

/** What a new holder of the lock begins with. A node that is reset gets a start-up, which costs no adjustment. */
export interface Restored {
  /** The tree that last ran, so that a config which has changed since is just a reload. */
  readonly root: NodeSpec;
  readonly states: States;
  readonly rollouts?: readonly Rollout[];
}

interface Circumstances {
  readonly role: Role;
  readonly boot: string;
  /** When pid 1 started. */
  readonly init?: string;
}

export function restore(readResult: StoreReadResult, present: NodeSpec, circumstances: Circumstances): Restored {
  if (readResult.is === 'legacy') {
    // python-simplevisor's `start` follows its `stop`, so finding everything down is not a fault.
    const { states } = readResult;
    return { root: present, states: circumstances.role === 'daemon' ? keepOnlyWindows(states) : states };
  }
  if (readResult.is !== 'ours') return { root: present, states: new Map() };
  const { stored } = readResult;
  const nodes = new Map(nodesOf(present).map((node) => [node.path, node]));
  const states = new Map(Object.entries(stored.nodes));
  const root = specFromStore(stored, process.env, nodes);
  // Format 1 stored a task as a command, with a command's fingerprint.
  if (readResult.version === 1) {
    for (const [path, node] of states)
      if (nodes.get(path)?.kind === 'task') states.set(path, { ...node, fingerprint: undefined });
  }
  const reset = resetStates(stored, states, circumstances);
  return reset ? { root, states: reset } : { root, states, rollouts: stored.rollouts };
}

/** The node states in the store, for a command that only reads. */
export function storedStates(readResult: StoreReadResult, boot: string): States {
  if (readResult.is === 'legacy') return keepOnlyWindows(readResult.states);
  if (readResult.is !== 'ours') return new Map();
  const { stored } = readResult;
  const states = new Map(Object.entries(stored.nodes));
  if (stored.boot !== boot) return afterReboot(stored, states);
  const { shutdown } = stored;
  return shutdown ? mapStates(states, (node) => ({ ...node, intent: afterShutdown(node, shutdown).intent })) : states;
}

/** How far a rolling reload had got, unless the tree is to start afresh. */
export function storedProgress(readResult: StoreReadResult, circumstances: Circumstances): ReloadProgress | undefined {
  if (readResult.is !== 'ours') return undefined;
  const { stored } = readResult;
  return resetStates(stored, new Map(Object.entries(stored.nodes)), circumstances) ? undefined : stored.rollingReload;
}

/** A new container counts as a reboot, but not for `single`, which may get a new container for every run. */
export function isNewContainer(stored: Stored, { role, init }: Circumstances): boolean {
  return role === 'daemon' && init !== undefined && (stored.init ?? init) !== init;
}

/** Returns nothing when the tree simply goes on. */
function resetStates(stored: Stored, states: States, circumstances: Circumstances): States | undefined {
  const { role, boot } = circumstances;
  if (stored.boot !== boot || isNewContainer(stored, circumstances)) return afterReboot(stored, states);
  const { shutdown, tree } = stored;
  if (shutdown) return resetEach(states, (node) => afterShutdown(node, shutdown));
  const root = states.get(tree.name) ?? INITIAL_NODE_STATE;
  const end = ownEndOf(root, tree.name);
  const isOver = end !== undefined || root.state === 'exited' || root.state === 'failed';
  if (!isOver || role !== 'daemon') return undefined;
  return resetEach(states, (node) => afterShutdown(node, { cause: end ?? NOT_STARTED.cause, keepsHolds: true }));
}

/** Only holds and windows of cycles are kept. A root that gave up, or a full stop, leaves no windows either. */
function afterReboot({ tree, shutdown }: Stored, states: States): States {
  const gaveUp = ownEndOf(states.get(tree.name) ?? INITIAL_NODE_STATE, tree.name)?.kind === 'gave_up';
  return resetEach(states, ({ intent, adjustedAgo, childWindows }) => ({
    ...INITIAL_NODE_STATE,
    intent: isHeldByOperator(intent) && shutdown?.keepsHolds !== false ? intent : NOT_STARTED,
    adjustedAgo: gaveUp || shutdown ? undefined : adjustedAgo,
    childWindows: gaveUp || shutdown ? undefined : childWindows?.map(cyclesOf),
  }));
}

function cyclesOf({ name, adjustedAgo }: ChildWindow): ChildWindow {
  return { name, adjustedAgo };
}

/** All that is kept of a node is what is still there of it, so that the stop can be finished. */
function afterShutdown(node: NodeState, { cause, keepsHolds }: Shutdown): NodeState {
  const { state, process } = node;
  const stop = keepsHolds && isHeldByOperator(node.intent) ? node.intent : { ...NOT_STARTED, cause };
  if (state === 'stopped' || !(process ?? isHalfStopped(node))) return { ...INITIAL_NODE_STATE, intent: stop };
  // What format 1 left of a stop is adopted instead, as its own release would have done.
  const intent = node.intent.want === 'start' ? node.intent : stop;
  const kept = { since: node.since, restarts: 0, process, intent };
  if (state === 'dirty') return { ...kept, state, cause: node.cause };
  // A supervisor that was ending of its own accord must not count as ended once the stop is finished.
  const stateCause = node.cause.kind === 'ended' || node.cause.kind === 'gave_up' ? node.cause.fault : node.cause;
  if (isUp(state) || state === 'stopping') return { ...kept, state, cause: stateCause };
  return process ? { ...kept, state: 'backoff', cause } : { ...INITIAL_NODE_STATE, intent };
}

function keepOnlyWindows(states: States): States {
  return mapStates(states, ({ adjustedAgo }) => ({ ...INITIAL_NODE_STATE, adjustedAgo }));
}

/** What a timetable keeps outlasts every reset. A run that was due and had not begun is due again. */
function resetEach(states: States, reset: (node: NodeState) => NodeState): States {
  return mapStates(states, (node) => {
    const { bookmark, lastExit, failure, intent, state } = node;
    if (!bookmark) return reset(node);
    const isOwed = intent.by === 'timetable' && !isUp(state) && bookmark.last !== undefined;
    const kept = isOwed ? { of: bookmark.of, after: bookmark.last - 1 } : bookmark;
    return { ...reset(node), bookmark: kept, lastExit, failure };
  });
}

function mapStates(states: States, change: (node: NodeState) => NodeState): States {
  return new Map([...states].map(([path, node]) => [path, change(node)]));
}
