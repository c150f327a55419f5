import type { Role } from '../../model/role';
import { INITIAL_NODE_STATE, type NodeState } from '../../model/node-state';
import { nodesOf } from '../../model/spec-tree';
import type { NodeSpec } from '../../model/spec';
import { formerTree } from '../../store/stored-tree';
import type { StoreReadResult } from '../../store/read';

/** What is remembered, as it was left. After a reboot, only what still means something. */
export function storedStates(reading: StoreReadResult, boot: string): Map<string, NodeState> {
  if (reading.is === 'legacy') return reading.memories;
  if (reading.is !== 'ours') return new Map();
  const { nodes, tree, boot: storedBoot } = reading.stored;
  const memories = new Map(Object.entries(nodes));
  return storedBoot === boot ? memories : afterReboot(memories, tree.name);
}

function afterReboot(memories: Map<string, NodeState>, root: string): Map<string, NodeState> {
  const gaveUp = memories.get(root)?.fault?.kind === 'gave_up';
  return keepOnly(memories, ({ held, adjustedAgo }) => (gaveUp ? { held } : { held, adjustedAgo }));
}

/** What a new holder of the lock carries on with. Whatever is blank gets a start-up, which costs no adjustment. */
export function restoreStates(
  reading: StoreReadResult,
  boot: string,
  role: Role,
  init?: string,
): Map<string, NodeState> {
  const memories = storedStates(reading, boot);
  // The original's `start` follows its `stop`, so finding everything down is no fault.
  if (reading.is === 'legacy' && role === 'daemon') return windowsOf(memories);
  if (reading.is !== 'ours') return memories;
  if (reading.stored.stopped) return keepOnly(memories, ({ process }) => ({ process }));
  // A container that was killed and is run again has lost all that a reboot takes. `single` may have a new one each time.
  const isNewContainer = init !== undefined && (reading.stored.init ?? init) !== init;
  if (isNewContainer && role === 'daemon') return afterReboot(memories, reading.stored.tree.name);
  const root = memories.get(reading.stored.tree.name);
  const isOver =
    root?.fault?.kind === 'gave_up' ||
    root?.fault?.kind === 'ended' ||
    root?.state === 'exited' ||
    root?.state === 'failed';
  return isOver && role === 'daemon' ? keepOnly(memories, ({ process, held }) => ({ process, held })) : memories;
}

/** The tree that last ran, or `present` if none has. */
export function rootThatRan(reading: StoreReadResult, present: NodeSpec): NodeSpec {
  const standIn = (path: string): NodeSpec | undefined =>
    nodesOf(present).find((node) => node.path === path && node.kind === 'script');
  return reading.is === 'ours' ? formerTree(reading.stored, process.env, standIn) : present;
}

export function windowsOf(memories: Map<string, NodeState>): Map<string, NodeState> {
  return keepOnly(memories, ({ adjustedAgo }) => ({ adjustedAgo }));
}

function keepOnly(
  memories: Map<string, NodeState>,
  pick: (memory: NodeState) => Partial<NodeState>,
): Map<string, NodeState> {
  return new Map([...memories].map(([path, memory]) => [path, { ...INITIAL_NODE_STATE, ...pick(memory) }]));
}
