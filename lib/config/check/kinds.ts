import { commandKeys } from '../schema/command';
import { entryType, supervisorKeys } from '../schema/entry';
import { scriptKeys } from '../schema/script';
import { watchKeys } from '../schema/watch';
import { type Mapping, mapping } from '../source/ast';
import { oneOf, type Problems } from '../source/problems';
import { checkValue, unknownKey } from './section';

const KINDS = {
  supervisor: { label: 'a supervisor', keys: Object.keys(supervisorKeys.entries) },
  command: { label: 'a command service', keys: Object.keys(commandKeys.entries) },
  script: { label: 'a script service', keys: Object.keys(scriptKeys.entries) },
  watch: { label: 'a watch', keys: Object.keys(watchKeys.entries) },
};

type EntryKind = keyof typeof KINDS;

const ALL_KEYS = [...new Set(Object.values(KINDS).flatMap(({ keys }) => keys))];

/** When neither `type` nor the keys show the kind, this reports why and returns undefined. */
export function kindOf(entry: Mapping, problems: Problems): EntryKind | undefined {
  const { fields } = entry;
  const typeNode = fields.get('type');
  const type = typeNode && checkValue(entryType, typeNode, 'type', problems);
  if (type === 'supervisor' || type === 'watch') return type;
  if (type === undefined && fields.has('children')) return 'supervisor';
  if (fields.has('command')) return 'command';
  if (fields.has('control') || fields.has('start')) return 'script';
  if (type === undefined && fields.has('steps')) return 'watch';

  for (const [key, { at }] of fields) {
    if (key === 'include') problems.error(at, 'include gives children, put it in the children of a supervisor');
    else if (!ALL_KEYS.includes(key)) problems.error(at, unknownKey(key, ALL_KEYS));
  }
  const needed = ['command', 'control', 'start', ...(type ? [] : ['children'])];
  return problems.error(entry.at, `this entry has nothing to run, give it ${oneOf(needed)}`);
}

/** The entry without the keys that its kind does not take, each of which is reported. */
export function ownKeys(entry: Mapping, kind: EntryKind, problems: Problems): Mapping {
  const { label, keys } = KINDS[kind];
  if ([...entry.fields.keys()].every((key) => keys.includes(key))) return entry;
  const own = mapping(entry.at);
  for (const [key, value] of entry.fields) {
    if (keys.includes(key)) own.fields.set(key, value);
    else if (key === 'logname') problems.warn(value.at, 'logname has no effect on an entry, set it under simplevisor');
    else {
      const owners = Object.values(KINDS).filter((other) => other.keys.includes(key));
      const misplaced = `${key} is a key of ${oneOf(owners.map((owner) => owner.label))}, remove it from ${label}`;
      problems.error(value.at, owners.length > 0 ? misplaced : unknownKey(key, keys));
    }
  }
  return own;
}
