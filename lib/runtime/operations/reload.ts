import type { Change } from '../../model/change';
import type { Config } from '../../model/config';
import { placedEntriesOf } from '../../model/placement';
import { obstaclesToReload } from '../../query/obstacles';
import { problemsUnder } from '../../query/problems';
import type { TreeSnapshot } from '../../query/snapshot';
import type { Prepare } from '../reconfigurer';
import { describeChanges } from '../reload-plan';
import type { Runtime } from '../runtime';
import { awaitJobs } from './await-jobs';
import { INTERRUPTED, type OperationResult, refused } from './result';
import { USE_FORCE } from './start';

export const TREE_IS_STOPPED: OperationResult = {
  notes: ['the tree is stopped, and will start with this config'],
  problems: [],
};
export const TREE_IS_STOPPING: OperationResult = {
  notes: [],
  problems: ['the whole tree is stopping, and will start with this config'],
};

export function planReload(runtime: Runtime, config: Config, force = false): OperationResult {
  const changed = runtime.reconfigurer.withOurChanges(config);
  const [placed] = runtime.gate ? [] : placedEntriesOf(changed.root);
  const cure = 'replace it with "stop_supervisor" and "start", which restarts only what has changed';
  if (placed)
    return refused('needs_daemon', `${placed.path} has a placement, but this daemon began with no cluster; ${cure}`);
  if (!runtime.tree.isStarted) return TREE_IS_STOPPED;
  return describePlan(runtime.reconfigurer.changesFor(changed), changed, runtime.snapshot(), force);
}

/** What a reload would do, or its refusal to stop what runs in favour of what cannot start. */
export function describePlan(
  changes: readonly Change[],
  config: Config,
  snapshot: TreeSnapshot,
  force: boolean,
): OperationResult {
  const obstacles = force ? [] : obstaclesToReload(changes, config.root, snapshot);
  return obstacles.length > 0
    ? refused('cannot_start', ...obstacles, USE_FORCE)
    : { notes: describeChanges(changes), problems: [] };
}

/** `prepare` is the caller's own part of the reload, which is done only if that goes ahead. */
export async function reload(
  runtime: Runtime,
  config: Config,
  force = false,
  prepare?: Prepare,
): Promise<OperationResult> {
  const plan = planReload(runtime, config, force);
  if (plan.refusal) return plan;
  if (runtime.stopped) return TREE_IS_STOPPING;
  const { changes, survivors } = await runtime.reconfigurer.reconfigure(config, prepare);
  const { tree } = runtime;
  if (tree.isDetached || runtime.stopped) return runtime.stopped ? TREE_IS_STOPPING : INTERRUPTED;
  if (!tree.isStarted) return runtime.flush().then(() => ({ ...TREE_IS_STOPPED, problems: survivors }));
  // One that is starting is judged by its new probe, so the reload answers for it too.
  const concerns = ({ action, path }: Change): boolean =>
    action !== 'update' || tree.stateOf(path).state === 'starting';
  const paths = new Set(changes.filter(concerns).map(({ path }) => path));
  const work = await runtime.awaitSnapshot(tree.review(force));
  const counts = ({ path }: { path: string }): boolean => paths.has(path);
  const { snapshot, isInterrupted, failedTry } = await awaitJobs(runtime, tree.root, work, counts);
  if (runtime.stopped) return TREE_IS_STOPPING;
  if (isInterrupted) return INTERRUPTED;
  const problems = [
    ...survivors,
    ...(failedTry ? [failedTry] : []),
    ...problemsUnder(snapshot.root, snapshot, { counts }),
  ];
  return { notes: describeChanges(changes), problems };
}
