import { namesWhere } from '../schema/key';
import type { NativeStep, NativeWatch } from '../schema/native';
import { HOOKS, stepKeys, watchKeys } from '../schema/watch';
import { itemsOf, type Located, type Mapping, placeOf, withKeys } from '../source/ast';
import { type Problems, quote, where } from '../source/problems';
import { alwaysRestarts, checkCommandKeys, checkFileset } from './command';
import { originOf, recordOrigin } from './origins';
import { checkSection, shown } from './section';

const DAEMON_KEYS = namesWhere(stepKeys, (key) => key.step === 'daemon');

export function checkWatch(entry: Mapping, problems: Problems): NativeWatch {
  const own = withKeys(entry, (key) => key !== 'steps');
  const keys = checkSection(watchKeys, own, problems);
  if (!own.fields.has('name')) problems.error(entry.at, 'this watch has no name, give it one');
  checkFileset(keys, entry, problems);
  const dir = keys.dir ?? entry.at.source.directory;

  const given = entry.fields.get('steps');
  const nodes = given ? itemsOf(given) : [];
  if (nodes.length === 0) problems.error(placeOf(entry, 'steps'), 'this watch has no steps, give it at least one');
  const steps = nodes.flatMap((node) => checkStep(node, dir, problems) ?? []);
  checkNames(steps, problems);
  const enabled = steps.filter((step) => step.enabled !== false);
  for (const step of enabled.slice(0, -1).filter(({ is_daemon }) => is_daemon === 'auto')) {
    problems.error(originOf(step, 'is_daemon'), 'only the last enabled step can be auto, use true or false');
  }
  return recordOrigin({ type: 'watch', name: '', ...keys, dir, steps }, entry);
}

function checkStep(node: Located, dir: string, problems: Problems): NativeStep | undefined {
  if (node.kind !== 'mapping')
    return problems.error(node.at, `a step cannot be ${shown(node)}, write one section with name and run`);
  const keys = checkSection(stepKeys, node, problems);
  for (const key of ['name', 'run'].filter((key) => !node.fields.has(key))) {
    problems.error(node.at, `this step has no ${key}, add it`);
  }
  if (!keys.is_daemon && !problems.hasErrorAt(placeOf(node, 'is_daemon'))) {
    for (const key of DAEMON_KEYS.filter((key) => key in keys)) {
      problems.error(placeOf(node, key), `${key} is for a step that stays up, remove it or set is_daemon`);
    }
  }
  if (keys.is_daemon === true && alwaysRestarts(keys)) {
    for (const key of (['ignore_status', 'error_status'] as const).filter((key) => keys[key]?.length)) {
      problems.warn(placeOf(node, key), `${key} has no effect on a daemon that always restarts, set restart_policy`);
    }
  }
  checkCommandKeys(keys, node, problems);
  return recordOrigin({ name: '', run: [], ...keys, directory: keys.directory ?? dir }, node);
}

/** A hook is a node with a path and a log of its own, so its name must be unique too. */
function checkNames(steps: readonly NativeStep[], problems: Problems): void {
  const owners = new Map<string, NativeStep>();
  for (const step of steps.filter(({ name }) => name)) {
    const names = [step.name, ...HOOKS.filter((hook) => step[hook]).map((hook) => `${step.name}.${hook}`)];
    for (const name of names) {
      const owner = owners.get(name);
      const taken = owner && `the name ${quote(name)} is taken by the step at ${where(originOf(owner, 'name'))}`;
      if (taken) problems.error(originOf(step, 'name'), `${taken}, choose another`);
      else owners.set(name, step);
    }
  }
}
