import { firstValueFrom } from 'rxjs';
import { ConfigError, entryFromObject } from '../config';
import type { Config } from '../model/config';
import { describeCause } from '../model/event-text';
import { describeRefusal } from '../model/refusal';
import type { NodeSpec, TaskSpec } from '../model/spec';
import { type Addition, NO_CHANGES } from '../model/tree-changes';
import { addChild, supervisorAt, throwIfFailed } from '../runtime/operations';
import type { Runtime } from '../runtime/runtime';
import { workingFolder } from '../util/links';
import { memoize } from '../util/memoize';
import { TaskEntries } from './task-entries';
import type { EntryInput } from './types';

/** A task with any of these concerns its siblings or the settings, so it is added as any other entry is. */
const SHARED_KEYS = ['instances', 'depends_on', 'priority', 'significant', 'notify'];

interface Parent {
  readonly path: string;
  build?: (addition: Addition) => NodeSpec;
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
    const parent = this.parentAt(typed);
    const path = `${parent.path}/${name}`;
    const tasks = entries.tasks.size > 0 ? entries.tasks : undefined;
    const { config, tree } = this.runtime;

    const isAlone = 'task' in given && !SHARED_KEYS.some((key) => key in entry.data) && !String(name).includes('/');
    if (isAlone && config.builder && tree.configured === config.root && !tree.states.has(path)) {
      parent.build ??= config.builder.childBuilder(config.changes ?? NO_CHANGES, parent.path);
      if (await this.mount(parent.build({ path, entry, tasks }) as TaskSpec)) return path;
    }
    throwIfFailed(
      await addChild(this.runtime, { parent: parent.path, name: String(name), entry, ...(tasks && { tasks }) }),
    );
    return path;
  }

  /** Resolves to false if its supervisor is not at work, and so cannot take it now. */
  private async mount(task: TaskSpec): Promise<boolean> {
    const { tree } = this.runtime;
    const refusal = await firstValueFrom(tree.mount(task), { defaultValue: 'tree_stopping' as const });
    if (refusal === 'supervisor_stopped' || refusal === 'supervisor_stopping') return false;
    if (refusal && refusal !== 'removed') throw new Error(`cannot add ${task.path}: ${describeRefusal(refusal)}`);
    const { state, cause } = tree.stateOf(task.path);
    if (state === 'backoff' || state === 'failed') throw new Error(describeCause(cause));
    return true;
  }

  private parentAt(typed: string): Parent {
    const { config } = this.runtime;
    if (this.known?.config !== config) this.known = { config, parents: new Map() };
    return memoize(this.known.parents, typed, () => ({ path: supervisorAt(config.root, typed).path }));
  }
}
