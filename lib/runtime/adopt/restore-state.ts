import { INITIAL_NODE_STATE, type NodeState } from '../../model/node-state';
import type { Role } from '../../model/role';
import type { NodeSpec } from '../../model/spec';
import { nodesOf } from '../../model/spec-tree';
import type { StoreReadResult } from '../../store/read';
import { specFromStore } from '../../store/stored-tree';

/** The node states in the store. After a reboot, only holds and windows of cycles are kept. */
export function storedStates(readResult: StoreReadResult, boot: string): Map<string, NodeState> {
  if (readResult.is === 'legacy') return readResult.states;
  if (readResult.is !== 'ours') return new Map();
  const { nodes, tree, boot: storedBoot } = readResult.stored;
  const states = new Map(Object.entries(nodes));
  return storedBoot === boot ? states : afterReboot(states, tree.name);
}

function afterReboot(states: Map<string, NodeState>, root: string): Map<string, NodeState> {
  const gaveUp = states.get(root)?.fault?.kind === 'gave_up';
  return keepOnly(states, ({ held, adjustedAgo }) => (gaveUp ? { held } : { held, adjustedAgo }));
}

/** The states that a new holder of the lock begins with. A reset node gets a start-up, which costs no adjustment. */
export function restoreStates(
  readResult: StoreReadResult,
  boot: string,
  role: Role,
  init?: string,
): Map<string, NodeState> {
  const states = storedStates(readResult, boot);
  // python-simplevisor's `start` follows its `stop`, so finding everything down is not a fault.
  if (readResult.is === 'legacy' && role === 'daemon') return keepOnlyWindows(states);
  if (readResult.is !== 'ours') return states;
  if (readResult.stored.stopped) return keepOnly(states, ({ process }) => ({ process }));
  // A new container counts as a reboot, but not for `single`, which may get a new container for every run.
  const isNewContainer = init !== undefined && (readResult.stored.init ?? init) !== init;
  if (isNewContainer && role === 'daemon') return afterReboot(states, readResult.stored.tree.name);
  const root = states.get(readResult.stored.tree.name);
  const isOver =
    root?.fault?.kind === 'gave_up' ||
    root?.fault?.kind === 'ended' ||
    root?.state === 'exited' ||
    root?.state === 'failed';
  return isOver && role === 'daemon' ? keepOnly(states, ({ process, held }) => ({ process, held })) : states;
}

/** The tree that last ran, or `present` if none has. */
export function lastRunTree(readResult: StoreReadResult, present: NodeSpec): NodeSpec {
  const substitute = (path: string): NodeSpec | undefined =>
    nodesOf(present).find((node) => node.path === path && node.kind === 'script');
  return readResult.is === 'ours' ? specFromStore(readResult.stored, process.env, substitute) : present;
}

export function keepOnlyWindows(states: Map<string, NodeState>): Map<string, NodeState> {
  return keepOnly(states, ({ adjustedAgo }) => ({ adjustedAgo }));
}

function keepOnly(
  states: Map<string, NodeState>,
  pick: (nodeState: NodeState) => Partial<NodeState>,
): Map<string, NodeState> {
  return new Map([...states].map(([path, nodeState]) => [path, { ...INITIAL_NODE_STATE, ...pick(nodeState) }]));
}
