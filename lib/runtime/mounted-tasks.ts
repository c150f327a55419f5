import type { Observable, Subject } from 'rxjs';
import { DEFAULT_PRIORITY } from '../model/defaults';
import type { Cause } from '../model/events';
import type { RequestedAction } from '../model/node';
import { INITIAL_NODE_STATE, type NodeState } from '../model/node-state';
import type { RefusalCode } from '../model/refusal';
import type { NodeSpec, SupervisorSpec, TaskSpec } from '../model/spec';
import { mapNodes, nodesOf, parentOf } from '../model/spec-tree';
import type { Addition } from '../model/tree-changes';
import { memoize } from '../util/memoize';
import { hasFinished, isForgettable } from './forgettable';

interface MountedTask {
  readonly spec: TaskSpec;
  /** With this it can be moved into the config, should a later sibling need it there. */
  readonly addition: Addition;
}

interface Tree {
  readonly states: Map<string, NodeState>;
  readonly changed$: Subject<void>;
  stateOf(path: string): NodeState;
  request(path: string, action: RequestedAction, cause: Cause): Observable<RefusalCode | undefined>;
}

/** The tasks that were added one by one. They are in no config and no store, so each costs the same among any siblings. */
export class MountedTasks {
  private readonly byPath = new Map<string, MountedTask>();
  /** The paths of a config that is on its way. Nothing is mounted or unmounted at them meanwhile. */
  private reserved: ReadonlySet<string> = new Set();
  private merged?: { readonly configured: NodeSpec; readonly root: NodeSpec };

  constructor(private readonly tree: Tree) {}

  get(path: string): MountedTask | undefined {
    return this.byPath.get(path);
  }

  /** In the order in which they were added. */
  under(parent: string): MountedTask[] {
    return [...this.byPath.values()].filter(({ spec }) => parentOf(spec.path) === parent);
  }

  isReserved(path: string): boolean {
    return this.reserved.has(path);
  }

  /** The whole tree, which is put together only when it is read. */
  mergedInto(configured: NodeSpec): NodeSpec {
    if (this.merged?.configured !== configured) this.merged = { configured, root: this.merge(configured) };
    return this.merged.root;
  }

  /** Starts a task, whose path must be free, as the last child of `parent`. It emits as `LiveTree.request` does. */
  mount(parent: SupervisorSpec, { spec, addition }: MountedTask): Observable<RefusalCode | undefined> {
    const { path } = spec;
    const cause: Cause = { kind: 'config', path, change: 'added', by: 'add' };
    this.byPath.set(path, { spec, addition });
    this.merged = undefined;
    this.tree.states.set(path, { ...INITIAL_NODE_STATE, intent: { want: 'start', by: 'config', cause } });
    const refusal$ = this.tree.request(path, { action: 'mount', spec: placedUnder(parent, spec) }, cause);
    refusal$.subscribe((refusal) => refusal && refusal !== 'removed' && this.forget(path));
    return refusal$;
  }

  /** Lets go of a task that is down. */
  unmount(path: string): void {
    this.tree.request(path, { action: 'unmount' }, { kind: 'config', path, change: 'removed', by: 'remove' });
    this.forget(path);
  }

  unmountFinished(paths: Iterable<string>): void {
    for (const path of paths) {
      const task = this.isReserved(path) ? undefined : this.byPath.get(path)?.spec;
      if (task && isForgettable(task) && hasFinished(task, this.tree.stateOf(path))) this.unmount(path);
    }
  }

  /** Keeps the paths of `configured` free until the work of applying it is over. */
  async reserving<Result>(configured: NodeSpec, work: () => Promise<Result>): Promise<Result> {
    const paths = (this.reserved = new Set(nodesOf(configured).map(({ path }) => path)));
    try {
      return await work();
    } finally {
      this.reserved = new Set();
      this.unmountFinished(paths);
    }
  }

  /** Drops the tasks that a new config has taken in, and those whose supervisor it lacks. */
  keepBeside(configured: NodeSpec): void {
    const kinds = new Map(nodesOf(configured).map(({ path, kind }) => [path, kind]));
    for (const path of this.byPath.keys())
      if (kinds.has(path) || kinds.get(parentOf(path)) !== 'supervisor') this.byPath.delete(path);
    this.merged = undefined;
  }

  private forget(path: string): void {
    this.byPath.delete(path);
    this.tree.states.delete(path);
    this.merged = undefined;
    this.tree.changed$.next();
  }

  private merge(configured: NodeSpec): NodeSpec {
    if (this.byPath.size === 0) return configured;
    const byParent = new Map<string, TaskSpec[]>();
    for (const { spec } of this.byPath.values()) memoize(byParent, parentOf(spec.path), () => []).push(spec);
    return mapNodes(configured, (node) => {
      const tasks = byParent.get(node.path);
      if (!tasks || node.kind !== 'supervisor') return node;
      const children = [...node.children, ...tasks.map((task) => placedUnder(node, task))];
      return { ...node, children: children.sort((one, other) => (one.priority ?? 0) - (other.priority ?? 0)) };
    });
  }
}

/** Either all of a supervisor's children have a priority, or none has. */
function placedUnder({ children: [first] }: SupervisorSpec, task: TaskSpec): TaskSpec {
  return first?.priority === undefined ? task : { ...task, priority: DEFAULT_PRIORITY };
}
