import { ConfigError } from '../config';
import type { Config } from '../model/config';
import { DEFAULT_COMMAND } from '../model/defaults';
import { placedEntryOf } from '../model/placement';
import type { CommandSpec, NodeSpec, TaskSpec } from '../model/spec';
import { mapNodes } from '../model/spec-tree';
import type { TreeChanges } from '../model/tree-changes';
import type { Task } from './types';

/** A spec stays plain data, so its function is kept beside it, by the `stop` section that every copy of it shares. */
const functions = new WeakMap<object, Task>();

const OF_PROCESSES = [
  'memoryLimit',
  'watch',
  'scan',
  'listener',
  'logEvents',
  'hooks',
  'reloadSignal',
  'overlap',
] as const;

const PLACED_TASK = 'a task cannot lie under a placement, since it could not be killed in time, make it a command';

export function functionOf(spec: TaskSpec): Task | undefined {
  return functions.get(spec.stop);
}

/**
 * Turns the commands that stand for tasks into tasks, and passes each other one through `adapt`. The same goes for every
 * tree that is built from this config later.
 */
export function withTasks(
  config: Config,
  own: ReadonlyMap<string, unknown>,
  adapt: (command: CommandSpec) => CommandSpec,
): Config {
  function convert(root: NodeSpec, { added }: Pick<TreeChanges, 'added'>): NodeSpec {
    const known = new Map([...own, ...added.flatMap(({ tasks = [] }) => [...tasks])]);
    return mapNodes(root, (node) => {
      if (node.kind !== 'command') return node;
      const task = known.get(node.program.argv[0] ?? '') as Task | undefined;
      const placed = task && placedEntryOf(node.path, root);
      if (placed) throw new ConfigError(`${node.path}: ${PLACED_TASK}`);
      return task ? taskOf(node, task) : adapt(node);
    });
  }

  const { builder, source } = config;
  return {
    ...config,
    root: convert(config.root, { added: [] }),
    source: source && { ...source, readOther: async (text) => withTasks(await source.readOther(text), own, adapt) },
    builder: builder && {
      ...builder,
      rebuild(wanted) {
        const rebuilt = builder.rebuild(wanted);
        return { ...rebuilt, root: convert(rebuilt.root, rebuilt.changes) };
      },
      childBuilder(changes, parent) {
        const build = builder.childBuilder(changes, parent);
        return (addition) => convert(build(addition), { added: [addition] });
      },
    },
  };
}

/** What means nothing without a process can come only from `defaults`, and is left out. */
function taskOf({ program, ...command }: CommandSpec, task: Task): TaskSpec {
  const policy = { ...command, stop: { ...command.stop }, exitCodes: DEFAULT_COMMAND.exitCodes };
  for (const field of OF_PROCESSES) delete policy[field];
  for (const probe of ['ready', 'health'] as const)
    if (!['tcp', 'http', 'exec'].includes(policy[probe]?.check.kind ?? '')) delete policy[probe];
  delete policy.stop.request;
  delete policy.stop.message;
  functions.set(policy.stop, task);
  return { ...policy, kind: 'task', directory: program.directory };
}
