import { DaemonLost } from '../../api/client';
import { bootId, createHost } from '../../host';
import type { Config } from '../../model/config';
import type { Host } from '../../model/host';
import { wasStarted } from '../../model/intent';
import { TreeSnapshot } from '../../query/snapshot';
import { adoptLegacyLoops } from '../../runtime/adopt/legacy-loops';
import { restore, storedStates } from '../../runtime/adopt/restore-state';
import { withChanges } from '../../runtime/rebuild-config';
import { describePlan, type OperationResult, planRollingFromStore, TREE_IS_STOPPED } from '../../runtime/operations';
import { changesBetween, withoutUpdates } from '../../runtime/reload-plan';
import { configInFile } from '../../runtime/rolling-reload/config-in-force';
import { readChanges } from '../../store/changes-file';
import { keptConfigFile } from '../../store/kept-config';
import type { StoreLocator } from '../../store/locator';
import type { StoreReadResult } from '../../store/read';
import { complain } from '../render/terminal';
import type { Target } from '../target';

// Answers for when there is no daemon to ask. They take no lock and write nothing.

export async function planWithoutDaemon(target: Target, force = false, isRolling = false): Promise<OperationResult> {
  const { locator } = target;
  const inForce = await target.config();
  const config = withChanges(configInFile(inForce), inForce.changes);
  const { root, states } = restore(readOrWarn(locator), config.root, { role: 'command', boot: bootId() });
  const snapshot = new TreeSnapshot(root, states, readOnlyHost(locator), false);
  if (!wasStarted(snapshot.stateOf(root.path).intent)) return TREE_IS_STOPPED;
  const paths = locator.find();
  if (isRolling)
    return planRollingFromStore(inForce, keptConfigFile(paths.config), readChanges(paths.changes), snapshot, force);
  const changes = withoutUpdates(changesBetween(root, config.root, (path) => snapshot.stateOf(path)));
  return describePlan(changes, config, snapshot, force);
}

export async function snapshotWithoutDaemon(
  { locator }: Target,
  config: Config,
  done?: AbortSignal,
): Promise<TreeSnapshot> {
  const storeRead = readOrWarn(locator);
  const host = readOnlyHost(locator, done);
  const states = storedStates(storeRead, bootId());
  await adoptLegacyLoops(config.root, states, host);
  const daemonPid = storeRead.is === 'ours' ? storeRead.stored.daemonPid : undefined;
  const deadDaemon = daemonPid !== undefined && locator.holder?.role !== 'daemon' ? daemonPid : undefined;
  return new TreeSnapshot(config.root, states, host, false, { deadDaemon, reloadAttempt: config.rolling?.attempt });
}

/** A command that only reads can go on without the daemon. */
export function unlessDaemonLost(error: unknown): undefined {
  if (error instanceof DaemonLost) return undefined;
  throw error;
}

function readOnlyHost(locator: StoreLocator, done?: AbortSignal): Host {
  const { treeId, runs } = locator.find();
  const log = (_level: string, message: string): void => complain([message]);
  const host = createHost({ treeId, runDirectory: runs, log, outlived: false, reapOrphans: false });
  // `status --watch` takes many snapshots, and each one watches processes until its host is closed.
  done?.addEventListener('abort', () => host.close());
  return host;
}

function readOrWarn(locator: StoreLocator): StoreReadResult {
  const storeRead = locator.read();
  if (storeRead.is === 'damaged') complain([`the store ${storeRead.file} is damaged (${storeRead.reason})`]);
  return storeRead;
}
