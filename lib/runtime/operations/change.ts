import { lastValueFrom } from 'rxjs';
import type { Config } from '../../model/config';
import { describeCause } from '../../model/event-text';
import type { ChangeCommand } from '../../model/events';
import type { NodeSpec, SupervisorSpec, TaskSpec } from '../../model/spec';
import { isParent, nameOf, nodesOf, parentOf } from '../../model/spec-tree';
import { type Addition, NO_CHANGES, type TreeChanges } from '../../model/tree-changes';
import { findNode } from '../../query/find-node';
import { obstaclesToLaunch } from '../../query/obstacles';
import { UsageError } from '../../util/errors';
import { withChanges, without } from '../changed-config';
import { describeChanges } from '../reload-plan';
import type { Runtime } from '../runtime';
import { finishReload } from './reload';
import { type OperationResult, refuseBadReplacement, refused } from './result';

// `add`, `remove` and `scale`. Each is a reload into the same config with other changes, which are stored first.

export interface NewChild extends Omit<Addition, 'path'> {
  /** As an operator would type it. Without it, the child goes to the root. */
  readonly parent?: string;
  readonly name: string;
}

/** A change that is refused leaves the queue by an exception, before anything is stored. */
class Refusal extends Error {
  constructor(readonly result: OperationResult) {
    super(result.problems.join('\n'));
  }
}

export function addChild(runtime: Runtime, { parent, name, ...rest }: NewChild): Promise<OperationResult> {
  return change(runtime, 'add', ({ root }, changes) => {
    const path = `${supervisorAt(root, parent).path}/${name}`;
    if (name.includes('/') || name === '')
      throw new UsageError(`"${name}" is no name for a child; leave out the slash`);
    if (runtime.tree.states.has(path) || nodesOf(root).some((node) => node.path === path))
      throw new Refusal(refused('name_taken', `${path} is in the tree already; choose another name`));
    return { ...changes, added: [...changes.added, { path, ...rest }] };
  });
}

export async function removeChildren(runtime: Runtime, typed: readonly string[]): Promise<OperationResult> {
  const { tree } = runtime;
  const mountedAt = (path: string): TaskSpec | undefined =>
    tree.mountedTask(path) ??
    (tree.root === tree.configured ? undefined : tree.mountedTask(findNode(tree.root, path).path));
  const [tasks, others] = [typed.flatMap((path) => mountedAt(path) ?? []), typed.filter((path) => !mountedAt(path))];
  const results = others.length > 0 ? [await removeStored(runtime, others)] : [];
  if (!results[0]?.refusal) results.push(...(await Promise.all(tasks.map((task) => unmount(runtime, task)))));
  return {
    ...results[0],
    notes: results.flatMap(({ notes }) => notes),
    problems: results.flatMap(({ problems }) => problems),
  };
}

async function unmount({ tree }: Runtime, task: TaskSpec): Promise<OperationResult> {
  const { path } = task;
  const stopped$ = tree.request(path, { action: 'stop' }, { kind: 'config', path, change: 'removed', by: 'remove' });
  await lastValueFrom(stopped$, { defaultValue: undefined });
  const { state, cause } = tree.stateOf(path);
  if (tree.mountedTask(path) === task) tree.unmount(path);
  return {
    notes: describeChanges([{ action: 'remove', path }]),
    problems: state === 'dirty' ? [describeCause(cause)] : [],
  };
}

function removeStored(runtime: Runtime, typed: readonly string[]): Promise<OperationResult> {
  return change(runtime, 'remove', ({ root }, changes) => {
    const nodes = typed.map((path) => findNode(root, path));
    const refusals = nodes.filter(({ addedBy }) => addedBy !== 'add').map((node) => whyNotRemoved(node, root));
    if (refusals.length > 0) throw new Refusal(refused('not_added', ...refusals));
    return without(
      changes,
      nodes.map(({ path }) => path),
    );
  });
}

/** With `isRelative`, `count` is added to the pool's present size. */
export function scalePool(
  runtime: Runtime,
  typed: string,
  count: number,
  isRelative = false,
): Promise<OperationResult> {
  return change(runtime, 'scale', (config, changes) => {
    const pool = findNode(config.root, typed);
    const { path } = pool;
    const size = Math.max(0, count + (isRelative && isParent(pool) ? pool.children.length : 0));
    const wanted = {
      ...changes,
      scaled: [...changes.scaled.filter((each) => each.path !== path), { path, count: size }],
    };
    if (!config.builder?.rebuild(wanted).changes.scaled.some((each) => each.path === path))
      throw new Refusal(refused('not_a_pool', `${path} is not a pool; only a command with "instances" can be scaled`));
    return wanted;
  });
}

/** The supervisor that a child can be added to. */
export function supervisorAt(root: NodeSpec, typed: string | undefined): SupervisorSpec {
  const node = findNode(root, typed);
  if (node.kind !== 'supervisor') throw new UsageError(`${node.path} is no supervisor, so nothing can be added to it`);
  return node;
}

async function change(
  runtime: Runtime,
  by: ChangeCommand,
  edit: (config: Config, changes: TreeChanges) => TreeChanges,
): Promise<OperationResult> {
  if (runtime.stopped) return refused('tree_stopping', `cannot ${by}: the whole tree is stopping`);
  const changed = (config: Config): Config => {
    if (!config.builder)
      throw new UsageError('groups have been changed over XML-RPC since the last reload; run "reload" first');
    const next = runtime.reconfigurer.withOurTasks(withChanges(config, edit(config, config.changes ?? NO_CHANGES)));
    const obstacles = obstaclesToLaunch(runtime.reconfigurer.changesFor(next), next.root, runtime.snapshot());
    if (obstacles.length > 0) throw new Refusal(refused('cannot_start', ...obstacles, 'nothing has changed'));
    return next;
  };
  try {
    if (runtime.role === 'command') {
      // With no daemon the config is applied first, which a mistake in the request must not lead to.
      edit(runtime.config, runtime.config.changes ?? NO_CHANGES);
      if (runtime.tree.isStarted) refuseBadReplacement(runtime);
    }
    const { changes, survivors } = await runtime.reconfigurer.change(by, changed);
    return await finishReload(runtime, { changes: changes.filter(({ action }) => action !== 'update'), survivors });
  } catch (error) {
    if (error instanceof Refusal) return error.result;
    throw error;
  }
}

function whyNotRemoved({ path, addedBy }: NodeSpec, root: NodeSpec): string {
  const above = nodesOf(root).find((node) => node.addedBy === 'add' && path.startsWith(`${node.path}/`));
  if (addedBy === 'scale') return `${path} is an instance; use "scale ${nameOf(parentOf(path))} -1", or "stop ${path}"`;
  if (above) return `${path} was added as part of ${above.path}; remove that, or use "stop ${path}"`;
  return `${path} is in the config, and was not added; use "stop ${path}", or take it out of the file and reload`;
}
