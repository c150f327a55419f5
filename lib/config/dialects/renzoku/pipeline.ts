import type * as v from 'valibot';
import { checkValue, shown, unknownKey } from '../../check/section';
import { readFlag } from '../../schema/values';
import { stepKeys, watchKeys } from '../../schema/watch';
import { itemsOf, list, type Located, type Mapping, mapping, type Place, scalar } from '../../source/ast';
import { addField, type Problems, quote } from '../../source/problems';
import { makeNamesValid } from '../names';

// Our own keys are taken beside Renzoku's, so that a file can gain `stop_url` or `debounce` without being converted.
export const WATCH_KEYS = Object.keys(watchKeys.entries).filter((key) => key !== 'type');
const STEP_KEYS = ['command', 'ignorestatus', ...Object.keys(stepKeys.entries)];
const NATIVE_NAMES = { command: 'run', ignorestatus: 'ignore_status' } as const;
const COMMANDS = ['command', 'run', 'on_success', 'on_error'];

/** Renzoku never gives up. Whatever keeps failing waits for the next change to a file. */
const unlimited = (at: Place): Located => scalar('unlimited', at);

export function configOver(watches: Mapping[], at: Place, problems: Problems): Located {
  if (watches.length === 0) problems.abort(at, 'there is nothing to watch, add a watch with files and a step');
  makeNamesValid(watches, problems);
  const root = { name: scalar('renzoku', at), adjustments: unlimited(at), children: list(watches, at) };
  return mapping(at, [['entry', mapping(at, Object.entries(root))]]);
}

/** `commandKey` is what the file's form calls a step's command. */
export function toWatch(section: Mapping, commandKey: 'run' | 'command', problems: Problems): Mapping {
  const watch = knownKeys(section, WATCH_KEYS, problems);
  const { fields, at } = watch;
  const given = fields.get('steps') ?? list([], at);
  const steps = itemsOf(given).map((node) => (node.kind === 'mapping' ? toStep(node, commandKey, problems) : node));
  fields.set('type', scalar('watch', at)).set('steps', list(steps, given.at));
  if (!fields.has('adjustments')) fields.set('adjustments', unlimited(at));
  makeNamesValid(stepsOf(watch), problems);
  return watch;
}

export function isEnabled(step: Mapping): boolean {
  const enabled = fieldOf(step, 'enabled');
  return enabled?.kind !== 'scalar' || readFlag(String(enabled.value)) !== false;
}

/** Two forms have no daemon flag, so whether the step is a server is left to be seen from what it does. */
export function detectDaemon(step: Mapping | undefined): void {
  if (step && !fieldOf(step, 'is_daemon')) step.fields.set('is_daemon', scalar('auto', { ...step.at }));
}

export function stepsOf({ fields }: Mapping): Mapping[] {
  const steps = fields.get('steps');
  return steps?.kind === 'list' ? steps.items.filter((step) => step.kind === 'mapping') : [];
}

function toStep(section: Mapping, commandKey: string, problems: Problems): Mapping {
  const step = knownKeys(section, STEP_KEYS, problems);
  const { fields } = step;
  if (!fields.has('command') && !fields.has('run')) {
    const at = { ...step.at };
    problems.error(at, `this step has no ${commandKey}, add it`);
    fields.set('run', scalar('', at));
  }
  for (const [key, value] of fields) {
    // Natively a list is one command's words, where here it is more likely meant as several commands.
    if (!COMMANDS.includes(key) || value.kind === 'scalar') continue;
    problems.error(
      value.at,
      `${key} cannot be ${shown(value)}, write one line for the shell, with && between commands`,
    );
    fields.set(key, scalar('', value.at));
  }
  for (const [key, native] of Object.entries(NATIVE_NAMES)) {
    const value = fields.get(key);
    fields.delete(key);
    if (value) addField(step, native, checkedAs(key, stepKeys.entries[native], value, problems), problems);
  }
  return step;
}

/** A section with its keys in lower case, and without those that are unknown. */
export function knownKeys(section: Mapping, known: readonly string[], problems: Problems): Mapping {
  const folded = mapping(section.at);
  for (const [given, value] of section.fields) {
    const key = given.toLowerCase();
    if (known.includes(key)) addField(folded, key, value, problems);
    else if (!problems.hasErrorAt(value.at)) problems.error(value.at, unknownKey(key, known));
  }
  return folded;
}

export function fieldOf(node: Located, key: string): Located | undefined {
  return node.kind === 'mapping' ? [...node.fields].find(([given]) => given.toLowerCase() === key)?.[1] : undefined;
}

/** A section whose key is its name, with that name among its keys. */
export function namedSection(name: string, node: Located, keys: string, problems: Problems): Mapping | undefined {
  if (node.kind !== 'mapping')
    return problems.error(node.at, `${quote(name)} cannot be ${shown(node)}, write one section with ${keys}`);
  const named = mapping(node.at, [['name', scalar(name, { ...node.at })]]);
  for (const [key, value] of node.fields) addField(named, key, value, problems);
  return named;
}

/**
 * Checks a value before its key is renamed, so that a mistake is reported under the key that the user wrote. A wrong
 * value is replaced by empty text at the same place, which later checks skip.
 */
export function checkedAs(key: string, schema: v.GenericSchema, node: Located, problems: Problems): Located {
  return checkValue(schema, node, key, problems) === undefined ? scalar('', node.at) : node;
}
