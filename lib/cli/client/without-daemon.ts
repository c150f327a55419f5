import { bootId, createHost } from '../../host';
import type { Config } from '../../model/config';
import { INITIAL_NODE_STATE, type NodeState } from '../../model/node-state';
import { changesBetween, describeChanges, withoutUpdates } from '../../runtime/reload/plan';
import { adoptLegacyLoops } from '../../runtime/adopt/legacy-loops';
import { type OperationResult, STOPPED } from '../../runtime/operations';
import { storedStates, restoreStates, rootThatRan, windowsOf } from '../../runtime/adopt/restore-state';
import { TreeSnapshot } from '../../query/snapshot';
import type { StoreLocator } from '../../store/locator';
import type { StoreReadResult } from '../../store/read';
import type { Target } from '../target';
import { complain } from '../render/terminal';

// Answers for when there is no daemon to ask. They take no lock and write nothing.

/** What a reload would do to the tree in the store. */
export function planWithoutDaemon({ locator: whereabouts }: Target, { root }: Config): OperationResult {
  const reading = readOrWarn(whereabouts);
  const memories = restoreStates(reading, bootId(), 'command');
  const memoryOf = (path: string): NodeState => memories.get(path) ?? INITIAL_NODE_STATE;
  const former = rootThatRan(reading, root);
  if (!memoryOf(former.path).wanted) return STOPPED;
  const changes = withoutUpdates(changesBetween(former, root, memoryOf));
  return { notes: describeChanges(changes), problems: [] };
}

/** The tree as the store and the system show it. */
export async function viewWithoutDaemon(
  { locator: whereabouts }: Target,
  config: Config,
  done?: AbortSignal,
): Promise<TreeSnapshot> {
  const { treeId, runs } = whereabouts.find();
  const reading = readOrWarn(whereabouts);
  const log = (_level: string, message: string): void => complain([message]);
  const host = createHost({ treeId, runDirectory: runs, log, outlived: false, reapOrphans: false });
  // Whoever looks again and again must let go of the processes that each look watches.
  done?.addEventListener('abort', () => host.close());
  const memories = reading.is === 'legacy' ? windowsOf(reading.memories) : storedStates(reading, bootId());
  await adoptLegacyLoops(config.root, memories, host);
  return new TreeSnapshot(config.root, memories, host, false);
}

function readOrWarn(whereabouts: StoreLocator): StoreReadResult {
  const reading = whereabouts.read();
  if (reading.is === 'damaged') complain([`the store ${reading.file} is damaged (${reading.reason})`]);
  return reading;
}
