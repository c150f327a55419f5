import { awaitingPlacement, isHeldByCluster } from '../../model/intent';
import { INITIAL_NODE_STATE, type NodeState } from '../../model/node-state';
import { placedEntriesOf, placedEntryOf } from '../../model/placement';
import type { Role } from '../../model/role';
import type { NodeSpec } from '../../model/spec';
import { nodesOf } from '../../model/spec-tree';

export const NEEDS_DAEMON = 'has a placement, and only a daemon can keep its lease; run "start" in place of "single"';

/**
 * Before a tree takes its first step: holds each placed entry that this machine has no claim on, and lets go of what
 * has lost its placement. What the last process knew of other machines is out of date.
 */
export function holdUnclaimed(
  root: NodeSpec,
  states: Map<string, NodeState>,
  role: Role,
  isClaimed: (path: string) => boolean,
): void {
  for (const [path, node] of states) {
    if (!isHeldByCluster(node.intent) || placedEntryOf(path, root)) continue;
    states.set(path, {
      ...node,
      intent: { want: 'start', by: 'config', cause: { kind: 'config', path, change: 'changed' } },
    });
  }
  for (const entry of placedEntriesOf(root).filter(({ path }) => !isClaimed(path))) {
    const intent = awaitingPlacement(entry.path, role === 'daemon' ? undefined : NEEDS_DAEMON);
    for (const { path } of nodesOf(entry)) states.set(path, { ...(states.get(path) ?? INITIAL_NODE_STATE), intent });
  }
}
