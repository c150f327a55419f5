import { isScheduled, servicesOf } from '../model/spec-tree';
import { locateObject } from './dialects/code/object';
import { type Built, finish } from './finish';
import { list, type Mapping, mapping, scalar, withKeys } from './source/ast';
import { LoadContext } from './source/load-context';

const ROOT_NAME = 'run';
const BUDGET_KEYS = ['window', 'adjustments', 'on_give_up'];

/** The config of a tree that has one command, and ends when that has ended for good. `keys` are in lower case. */
export function configForCommand(keys: object, directory: string, env: NodeJS.ProcessEnv): Built {
  const build = (entry: object): Built => {
    const context = new LoadContext(env, { cwd: directory });
    const command = locateObject(entry, { file: 'the command line', directory }, context.problems) as Mapping;
    return finish(mapping(command.at, [['entry', rootFor(command)]]), context);
  };
  const built = build(keys);
  // `significant` is refused for a command that always restarts.
  const canEnd = servicesOf(built.config.root).some(
    (service) =>
      service.kind === 'command' &&
      !isScheduled(service) &&
      (service.restartPolicy !== 'permanent' || service.startRetries < Infinity),
  );
  return canEnd ? build({ significant: true, ...keys }) : built;
}

/** A pool is its own supervisor. A lone command gets one, which takes the keys that a pool's would. */
function rootFor(command: Mapping): Mapping {
  if (command.fields.has('instances')) return command;
  const { at } = command;
  return mapping(at, [
    ['name', scalar(ROOT_NAME, at)],
    ...withKeys(command, (key) => BUDGET_KEYS.includes(key)).fields,
    ['children', list([withKeys(command, (key) => !BUDGET_KEYS.includes(key))], at)],
  ]);
}
