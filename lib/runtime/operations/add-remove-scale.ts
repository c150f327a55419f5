import { lastValueFrom } from 'rxjs';
import { describeCause } from '../../model/event-text';
import type { Cause } from '../../model/events';
import { isHeld } from '../../model/intent';
import type { NodeSpec, SupervisorSpec } from '../../model/spec';
import { isParent, isWithin, nodesOf, parentOf } from '../../model/spec-tree';
import type { Addition } from '../../model/tree-changes';
import { findNode } from '../../query/find-node';
import { UsageError } from '../../util/errors';
import { without } from '../rebuild-config';
import type { LiveTree } from '../live-tree';
import { describeChanges } from '../reload-plan';
import type { Runtime } from '../runtime';
import { applyChange, Refusal } from './reload-with-changes';
import { type OperationResult, refused } from './result';

export interface NewChild extends Omit<Addition, 'path'> {
  /** As an operator would type it. Without it, the child goes to the root. */
  readonly parent?: string;
  readonly name: string;
}

export function addChild(runtime: Runtime, { parent, name, entry, tasks }: NewChild): Promise<OperationResult> {
  const { tree } = runtime;
  return applyChange(runtime, 'add', (root, changes, builder) => {
    const supervisor = supervisorAt(root, parent);
    const path = `${supervisor.path}/${name}`;
    if (builder.isPool(changes, supervisor.path))
      throw new UsageError(`${supervisor.path} is a pool, which holds only its instances; use "scale"`);
    if (name.includes('/') || name === '')
      throw new UsageError(`"${name}" is no name for a child; give one with no slash`);
    if (tree.mounted.get(path) ?? supervisor.children.some((child) => child.name.normalize() === name.normalize()))
      throw new Refusal(refused('name_taken', `${path} is in the tree already; choose another name`));

    const needed = [entry.data.depends_on ?? []].flat().map((sibling) => `${supervisor.path}/${sibling as string}`);
    const earlier = [...changes.added, ...tasksBefore(supervisor, needed, tree)];
    // The next run of the program could not build a child that depends on what ended with this one.
    const needsUnstored = earlier.some((other) => other.tasks && needed.includes(other.path));
    const unstored = tasks ?? (needsUnstored ? new Map<string, unknown>() : undefined);
    return { ...changes, added: [...earlier, { path, entry, ...(unstored && { tasks: unstored }) }] };
  });
}

/** The mounted tasks that a new child must come after. They move into the config, since mounted tasks come last. */
function tasksBefore({ path, strategy }: SupervisorSpec, needed: readonly string[], tree: LiveTree): Addition[] {
  const isLeaving = (task: Addition): boolean => {
    const { cause } = tree.stateOf(task.path).intent;
    return cause.kind === 'config' && cause.change === 'removed';
  };
  const tasks = tree.mounted.under(path).map(({ addition }) => addition);
  return tasks.filter((task) => (strategy !== 'one_for_one' || needed.includes(task.path)) && !isLeaving(task));
}

/** The supervisor that a child can be added to. */
export function supervisorAt(root: NodeSpec, typed: string | undefined): SupervisorSpec {
  const node = findNode(root, typed);
  if (node.kind !== 'supervisor') throw new UsageError(`${node.path} is no supervisor, so nothing can be added to it`);
  return node;
}

export async function removeChildren(runtime: Runtime, typed: readonly string[]): Promise<OperationResult> {
  const { tree } = runtime;
  // A task's whole path is found with no search among its siblings.
  const paths = typed.map((path) =>
    (tree.mounted.get(path) ?? tree.root === tree.configured) ? path : findNode(tree.root, path).path,
  );
  const isTask = (path: string): boolean => tree.mounted.get(path) !== undefined && !tree.mounted.isReserved(path);
  const [tasks, others] = [new Set(paths.filter(isTask)), paths.filter((path) => !isTask(path))];
  const results = others.length > 0 ? [await removeStored(runtime, others)] : [];
  if (!results[0]?.refusal) results.push(...(await Promise.all([...tasks].map((path) => removeTask(tree, path)))));
  return {
    ...results[0],
    notes: results.flatMap(({ notes }) => notes),
    problems: results.flatMap(({ problems }) => problems),
  };
}

async function removeTask(tree: LiveTree, path: string): Promise<OperationResult> {
  const task = tree.mounted.get(path);
  const isMounted = (): boolean => task !== undefined && tree.mounted.get(path) === task;
  const removal: Cause = { kind: 'config', path, change: 'removed', by: 'remove' };
  // An operator may start it again while it is slow to stop.
  do await lastValueFrom(tree.request(path, { action: 'stop' }, removal), { defaultValue: undefined });
  while (isMounted() && !tree.isDetached && !isHeld(tree.stateOf(path).intent));
  const { state, cause } = tree.stateOf(path);
  if (isMounted()) tree.mounted.unmount(path);
  return {
    notes: describeChanges([{ action: 'remove', path }]),
    problems: state === 'dirty' ? [describeCause(cause)] : [],
  };
}

function removeStored(runtime: Runtime, typed: readonly string[]): Promise<OperationResult> {
  return applyChange(runtime, 'remove', (root, changes) => {
    const nodes = typed.map((path) => findNode(root, path));
    const paths = nodes.map(({ path }) => path);
    const isGoing = (path: string): boolean => paths.some((removed) => isWithin(path, removed));
    const notAdded = nodes.filter(
      ({ addedBy, path }) => addedBy !== 'add' && !paths.some((above) => path.startsWith(`${above}/`)),
    );
    if (notAdded.length > 0)
      throw new Refusal(refused('not_added', ...notAdded.map((node) => whyNotRemoved(node, root))));
    for (const { path, dependsOn } of nodesOf(root)) {
      const needed = dependsOn.map((name) => `${parentOf(path)}/${name}`).find(isGoing);
      if (needed !== undefined && !isGoing(path))
        throw new UsageError(`${path} depends on ${needed}; remove it first, or both together`);
    }
    return without(changes, paths);
  });
}

function whyNotRemoved({ path, addedBy }: NodeSpec, root: NodeSpec): string {
  const above = nodesOf(root).findLast((node) => node.addedBy === 'add' && path.startsWith(`${node.path}/`));
  if (addedBy === 'scale') return `${path} is an instance; use "scale ${parentOf(path)} -1", or "stop ${path}"`;
  if (above) return `${path} was added as part of ${above.path}; remove that, or use "stop ${path}"`;
  return `${path} is in the config, and was not added; use "stop ${path}", or take it out of the file and reload`;
}

/** With `isRelative`, `count` is added to the pool's present size. */
export async function scalePool(
  runtime: Runtime,
  typed: string,
  count: number,
  isRelative = false,
): Promise<OperationResult> {
  if (count < 0 && !isRelative) throw new UsageError(`a pool cannot have ${count} instances; give a number from 0`);
  let unchanged = '';
  let scaled = '';
  const result = await applyChange(runtime, 'scale', (root, changes, builder) => {
    const pool = findNode(root, typed);
    const { path } = pool;
    if (!isParent(pool) || !builder.isPool(changes, path))
      throw new Refusal(refused('not_a_pool', `${path} is not a pool; only a command with "instances" can be scaled`));
    const size = Math.max(0, count + (isRelative ? pool.children.length : 0));
    scaled = path;
    unchanged = `the size of ${path} is ${size} already`;
    return { ...changes, scaled: [...changes.scaled.filter((each) => each.path !== path), { path, count: size }] };
  });
  const notes = result.notes.length + result.problems.length > 0 ? result.notes : [unchanged];
  const isDown = !result.refusal && runtime.snapshot().stateOf(scaled).state === 'failed';
  const down = isDown ? [`${scaled} has been given up on, so no instance runs; "start ${scaled}" tries it again`] : [];
  return { ...result, notes, problems: [...result.problems, ...down] };
}
