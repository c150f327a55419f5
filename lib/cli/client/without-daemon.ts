import { bootId, createHost } from '../../host';
import type { Config } from '../../model/config';
import { INITIAL_NODE_STATE, type NodeState } from '../../model/node-state';
import { TreeSnapshot } from '../../query/snapshot';
import { adoptLegacyLoops } from '../../runtime/adopt/legacy-loops';
import { keepOnlyWindows, lastRunTree, restoreStates, storedStates } from '../../runtime/adopt/restore-state';
import { type OperationResult, TREE_IS_STOPPED } from '../../runtime/operations';
import { changesBetween, describeChanges, withoutUpdates } from '../../runtime/reload/plan';
import type { StoreLocator } from '../../store/locator';
import type { StoreReadResult } from '../../store/read';
import { complain } from '../render/terminal';
import type { Target } from '../target';

// Answers for when there is no daemon to ask. They take no lock and write nothing.

export function planWithoutDaemon({ locator }: Target, { root }: Config): OperationResult {
  const storeRead = readOrWarn(locator);
  const states = restoreStates(storeRead, bootId(), 'command');
  const stateOf = (path: string): NodeState => states.get(path) ?? INITIAL_NODE_STATE;
  const former = lastRunTree(storeRead, root);
  if (!stateOf(former.path).wanted) return TREE_IS_STOPPED;
  const changes = withoutUpdates(changesBetween(former, root, stateOf));
  return { notes: describeChanges(changes), problems: [] };
}

export async function snapshotWithoutDaemon(
  { locator }: Target,
  config: Config,
  done?: AbortSignal,
): Promise<TreeSnapshot> {
  const { treeId, runs } = locator.find();
  const storeRead = readOrWarn(locator);
  const log = (_level: string, message: string): void => complain([message]);
  const host = createHost({ treeId, runDirectory: runs, log, outlived: false, reapOrphans: false });
  // `status --watch` takes many snapshots, and each one watches processes until its host is closed.
  done?.addEventListener('abort', () => host.close());
  const states = storeRead.is === 'legacy' ? keepOnlyWindows(storeRead.states) : storedStates(storeRead, bootId());
  await adoptLegacyLoops(config.root, states, host);
  return new TreeSnapshot(config.root, states, host, false);
}

function readOrWarn(locator: StoreLocator): StoreReadResult {
  const storeRead = locator.read();
  if (storeRead.is === 'damaged') complain([`the store ${storeRead.file} is damaged (${storeRead.reason})`]);
  return storeRead;
}
