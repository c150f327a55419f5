import { filter, lastValueFrom, map, merge, type Observable, of, startWith, take } from 'rxjs';
import type { Change } from '../../model/change';
import type { Config } from '../../model/config';
import type { ChangeCommand } from '../../model/events';
import { describeCause } from '../../model/event-text';
import { type Intent, isHeld, isHeldByCluster } from '../../model/intent';
import { ownEndOf } from '../../model/node-state';
import type { NodeSpec } from '../../model/spec';
import { nodesOf, parentOf, servicesOf } from '../../model/spec-tree';
import { NO_CHANGES, type TreeBuilder, type TreeChanges } from '../../model/tree-changes';
import { obstaclesToLaunch } from '../../query/obstacles';
import { problemsUnder } from '../../query/problems';
import { UsageError } from '../../util/errors';
import { withRebuilt } from '../rebuild-config';
import type { LiveTree } from '../live-tree';
import { describeChanges, missingFrom } from '../reload-plan';
import type { Runtime } from '../runtime';
import { awaitJobs } from './await-jobs';
import { reload, TREE_IS_STOPPED, TREE_IS_STOPPING } from './reload';
import { refusalDuringRoll } from './reload-rolling';
import { INTERRUPTED, type OperationResult, refused } from './result';
import { USE_FORCE } from './start';

// What `add`, `remove` and `scale` share. Each is a reload into the same config with other changes, stored first.

/** A change that is refused leaves the queue by an exception, before anything is stored. */
export class Refusal extends Error {
  constructor(readonly result: OperationResult) {
    super(result.problems.join('\n'));
  }
}

/** Returns the changes that are wanted. It has no effects, since it may be called twice. */
type Edit = (root: NodeSpec, changes: TreeChanges, builder: TreeBuilder) => TreeChanges;

export async function applyChange(runtime: Runtime, by: ChangeCommand, edit: Edit): Promise<OperationResult> {
  if (runtime.stopped) return refused('tree_stopping', `cannot ${by}: the whole tree is stopping`);
  let plan: Plan | undefined;
  try {
    const before = runtime.role === 'command' ? await catchUp(runtime, by, edit) : undefined;
    const { changes, survivors } = await runtime.reconfigurer.change(
      by,
      (config) => (plan = planOf(runtime, config, edit)).config,
    );
    const { added, warnings } = plan as Plan;
    const { notes, problems } = await startAdded(runtime, added, changes);
    return {
      notes: [...(before?.notes ?? []), ...warnings, ...notes, ...endsAfter(changes, runtime.tree)],
      problems: [...(before?.problems ?? []), ...survivors, ...problems],
    };
  } catch (error) {
    if (error instanceof Refusal) return error.result;
    throw error;
  }
}

/** With no daemon, this does what one would have done by now. It also applies any edit of the config, and tells of that. */
async function catchUp(runtime: Runtime, by: ChangeCommand, edit: Edit): Promise<OperationResult | undefined> {
  const { tree, config, reconfigurer } = runtime;
  try {
    // The config is applied first, which a mistake in the request must not lead to.
    planOf(runtime, config, edit);
  } catch (error) {
    // A name may be taken only by a job that has finished unseen.
    if (!(error instanceof Refusal && error.result.refusal === 'name_taken')) throw error;
  }
  if (!tree.isStarted) return undefined;
  const isEdited = reconfigurer.changesFor(config).length > 0;
  const reloaded = isEdited ? await reload(runtime, config) : undefined;
  if (reloaded?.refusal) {
    const cure = 'nothing has changed; mend that edit of the config, or run "reload --force"';
    throw new Refusal(refused(reloaded.refusal, ...reloaded.problems.filter((line) => line !== USE_FORCE), cure));
  }
  if (by !== 'add') return reloaded;
  await runtime.reconcile();
  tree.resume();
  await lastValueFrom(tree.atRest('settling'), { defaultValue: undefined });
  await reconfigurer.forgetFinished();
  return reloaded;
}

/** To remove the last significant child that was at work ends its supervisor, and perhaps more. */
function endsAfter(changes: readonly Change[], tree: LiveTree): string[] {
  const parents = new Set(changes.flatMap(({ action, path }) => (action === 'remove' ? parentOf(path) : [])));
  return [...parents].flatMap((path) => {
    const end = ownEndOf(tree.stateOf(path), path);
    return end?.kind === 'ended' ? `${path} has no significant child left at work, and has ended` : [];
  });
}

interface Plan {
  readonly config: Config;
  /** The topmost of the new nodes. */
  readonly added: readonly NodeSpec[];
  /** Those that the change has brought. */
  readonly warnings: readonly string[];
}

function planOf(runtime: Runtime, before: Config, edit: Edit): Plan {
  const { builder, root, changes = NO_CHANGES } = before;
  const refusal = refusalDuringRoll(before);
  if (refusal) throw new Refusal(refusal);
  if (!builder) throw new UsageError('groups have been changed over XML-RPC since the last reload; run "reload" first');
  const rebuilt = builder.rebuild(edit(root, changes, builder));
  const config = withRebuilt(before, rebuilt);
  const added = missingFrom(root, config.root).filter(({ path }) => !runtime.tree.mounted.get(path));
  refuseWhatCannotStart(runtime, added, config.root);
  const known = new Set(added.length > 0 && rebuilt.warnings.length > 0 ? builder.rebuild(changes).warnings : []);
  return { config, added, warnings: added.length > 0 ? rebuilt.warnings.filter((line) => !known.has(line)) : [] };
}

function refuseWhatCannotStart(runtime: Runtime, added: readonly NodeSpec[], root: NodeSpec): void {
  const [first] = added;
  if (!first) return;
  const ended = isDown(runtime) ? undefined : endedAbove(first.path, runtime.tree);
  if (ended !== undefined)
    throw new Refusal(
      refused('supervisor_ended', `cannot add ${first.path}: ${ended} has ended or given up; start that first`),
    );
  const changes = added.flatMap(nodesOf).map(({ path }): Change => ({ action: 'add', path }));
  const obstacles = obstaclesToLaunch(changes, root, runtime.snapshot());
  if (obstacles.length > 0) throw new Refusal(refused('cannot_start', ...obstacles, 'nothing has changed'));
}

function endedAbove(path: string, tree: LiveTree): string | undefined {
  const above = parentOf(path);
  if (above === '') return undefined;
  return endedAbove(above, tree) ?? (ownEndOf(tree.stateOf(above), above) && above);
}

/** Whether only a new start brings the tree up. */
function isDown({ tree, role }: Runtime): boolean {
  return !tree.isStarted || (role !== 'daemon' && tree.endCause !== undefined);
}

/** Answers for the new nodes alone, whatever is wrong or slow in the rest of the tree. */
async function startAdded(
  runtime: Runtime,
  added: readonly NodeSpec[],
  changes: readonly Change[],
): Promise<OperationResult> {
  const { tree } = runtime;
  const cutShort = (): OperationResult => (runtime.stopped ? TREE_IS_STOPPING : INTERRUPTED);
  if (tree.isDetached || runtime.stopped) return cutShort();
  if (isDown(runtime)) return runtime.flush().then(() => TREE_IS_STOPPED);

  const paths = new Set(added.flatMap(nodesOf).map(({ path }) => path));
  const counts = ({ path }: { path: string }): boolean => paths.has(path);
  const work = await runtime.awaitSnapshot(merge(tree.review(), allUp(added, tree)).pipe(take(1)));
  const { snapshot, isInterrupted, failedTry } = await awaitJobs(runtime, work.snapshot.root, work, counts);
  if (isInterrupted || runtime.stopped) return cutShort();

  const present = added.flatMap(({ path }) => snapshot.specOf(path) ?? []);
  const problems = [...(failedTry ? [failedTry] : []), ...present.flatMap((node) => problemsUnder(node, snapshot))];
  const held = present.filter(({ path }) => isHeld(snapshot.stateOf(path).intent) && problems.length === 0);
  const [kept] = problems.length > 0 ? present.filter(({ addedBy }) => addedBy === 'add') : [];
  const done = changes.filter((change) => change.action === 'remove' || (change.action === 'add' && counts(change)));
  return {
    notes: [
      ...(done.length > 0 ? describeChanges(done) : []),
      ...held.map(({ path }) => whyHeld(path, snapshot.stateOf(path).intent)),
    ],
    problems: [
      ...problems,
      ...(kept ? [`${kept.path} has been added all the same; "remove ${kept.path}" undoes that`] : []),
    ],
  };
}

function whyHeld(path: string, intent: Intent): string {
  return isHeldByCluster(intent)
    ? `${path} stays stopped here (${describeCause(intent.cause)}); make the same change on every machine`
    : `${path} stays stopped until ${parentOf(path)} is started`;
}

/** Emits when every service under these nodes runs, or has had its run. */
function allUp(nodes: readonly NodeSpec[], tree: LiveTree): Observable<void> {
  const awaited = nodes.flatMap(servicesOf).map(({ path }) => path);
  const isUp = (path: string): boolean => ['running', 'exited'].includes(tree.stateOf(path).state);
  const areUp = (): boolean => {
    while (awaited.length > 0 && isUp(awaited.at(-1) as string)) awaited.pop();
    return awaited.length === 0;
  };
  return awaited.length === 0
    ? of(undefined)
    : tree.committed$.pipe(
        startWith([]),
        filter(areUp),
        map(() => undefined),
      );
}
