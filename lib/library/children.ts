import { firstValueFrom } from 'rxjs';
import { ConfigError, entryFromObject } from '../config';
import type { Config } from '../model/config';
import { DEFAULT_PRIORITY } from '../model/defaults';
import { placedEntryOf } from '../model/placement';
import type { NodeSpec, SupervisorSpec, TaskSpec } from '../model/spec';
import { type Addition, NO_CHANGES } from '../model/tree-changes';
import { problemsUnder } from '../query/problems';
import { addChild, supervisorAt, throwIfFailed } from '../runtime/operations';
import type { Runtime } from '../runtime/runtime';
import { workingFolder } from '../util/links';
import { memoize } from '../util/memoize';
import { TaskEntries } from './task-entries';
import type { EntryInput } from './types';

/** A task with any of these concerns its siblings or the settings, so it is added as any other entry is. */
const SHARED_KEYS = ['instances', 'depends_on', 'priority', 'significant', 'notify'];

interface Parent {
  readonly spec: SupervisorSpec;
  /** Absent if no task can be mounted under it. */
  readonly build?: (addition: Addition) => NodeSpec;
}

/** Adds children. A lone task needs no storing, so it is mounted at a cost that its siblings do not raise. */
export class Children {
  private known?: { readonly config: Config; readonly parents: Map<string, Parent> };

  constructor(private readonly runtime: Runtime) {}

  /** Resolves to the child's path. */
  async add(typed: string, given: EntryInput): Promise<string> {
    const entries = new TaskEntries();
    const rewritten = entries.rewrite(given, 'entry');
    if (entries.errors.length > 0) throw new ConfigError(entries.errors.join('\n'));
    const entry = entryFromObject(rewritten, workingFolder(), process.env);
    const { name } = entry.data;
    if (typeof name !== 'string' && typeof name !== 'number')
      throw new ConfigError('entry: it has no name, give it one');
    const { spec: parent, build } = this.parentAt(typed);
    const path = `${parent.path}/${name}`;
    const tasks = entries.tasks.size > 0 ? entries.tasks : undefined;
    const addition = { path, entry, tasks };

    const isAlone = tasks && 'command' in entry.data && !SHARED_KEYS.some((key) => key in entry.data);
    // Only the config has its variables' values kept out of what we serve.
    const canMount = build && isAlone && !entry.expandedEnv && !String(name).includes('/') && this.isFree(path);
    if (!(canMount && (await this.mount(parent, build(addition) as TaskSpec, addition))))
      throwIfFailed(await addChild(this.runtime, { parent: parent.path, name: String(name), entry, tasks }));
    return path;
  }

  private isFree(path: string): boolean {
    const { config, tree } = this.runtime;
    return tree.configured === config.root && !tree.states.has(path) && !tree.mounted.isReserved(path);
  }

  /** Resolves to false if its supervisor is not at work, and so cannot take it now. */
  private async mount(parent: SupervisorSpec, spec: TaskSpec, addition: Addition): Promise<boolean> {
    const { tree } = this.runtime;
    const refusal$ = tree.mounted.mount(parent, { spec, addition });
    const refusal = await firstValueFrom(refusal$, { defaultValue: 'tree_stopping' as const });
    if (refusal === 'tree_stopping') throw new Error(`the tree has ended, so ${spec.path} does not run`);
    if (refusal) return refusal === 'removed';
    // A snapshot takes time among many siblings, so none is taken of a task that has begun its work.
    const state = tree.states.get(spec.path)?.state ?? 'exited';
    if (state !== 'running' && state !== 'exited')
      throwIfFailed({ notes: [], problems: problemsUnder(spec, this.runtime.snapshot()) });
    return true;
  }

  private parentAt(typed: string): Parent {
    const { config } = this.runtime;
    if (this.known?.config !== config) this.known = { config, parents: new Map() };
    return memoize(this.known.parents, typed, () => {
      const { root, builder, changes = NO_CHANGES } = config;
      const spec = supervisorAt(root, typed);
      // A mounted task comes last.
      const sortsLast = (spec.children.at(-1)?.priority ?? DEFAULT_PRIORITY) <= DEFAULT_PRIORITY;
      const takesTasks = builder && sortsLast && !builder.isPool(changes, spec.path) && !placedEntryOf(spec.path, root);
      return { spec, build: takesTasks ? builder.childBuilder(changes, spec.path) : undefined };
    });
  }
}
