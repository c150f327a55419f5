import { commandKeys } from '../schema/command';
import { entryType } from '../schema/entry';
import type { Key, Keys } from '../schema/key';
import { scriptKeys } from '../schema/script';
import { supervisorKeys } from '../schema/supervisor';
import { watchKeys } from '../schema/watch';
import { type Mapping, mapping } from '../source/ast';
import { oneOf, type Problems, quote } from '../source/problems';
import { ourKeyFor } from './foreign-keys';
import { checkValue, unknownNativeKey } from './section';

const KINDS = {
  supervisor: { label: 'a supervisor', entries: supervisorKeys.entries },
  command: { label: 'a command service', entries: commandKeys.entries },
  script: { label: 'a script service', entries: scriptKeys.entries },
  watch: { label: 'a watch', entries: watchKeys.entries },
};

type EntryKind = keyof typeof KINDS;

const ALL_KEYS: Keys = Object.fromEntries(Object.values(KINDS).flatMap(({ entries }) => Object.entries<Key>(entries)));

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
    else if (!Object.hasOwn(ALL_KEYS, key)) problems.error(at, unknownNativeKey(key, ALL_KEYS));
  }
  const needed = ['command', 'control', 'start', ...(type ? [] : ['children'])];
  return problems.error(entry.at, `this entry has nothing to run, give it ${oneOf(needed)}`);
}

/** The entry without the keys that its kind does not take, each of which is reported. */
export function ownKeys(entry: Mapping, kind: EntryKind, problems: Problems): Mapping {
  const { entries } = KINDS[kind];
  if ([...entry.fields.keys()].every((key) => Object.hasOwn(entries, key))) return entry;
  const own = mapping(entry.at);
  for (const [key, value] of entry.fields) {
    if (Object.hasOwn(entries, key)) own.fields.set(key, value);
    else if (key === 'logname') problems.warn(value.at, 'logname has no effect on an entry, set it under simplevisor');
    else problems.error(value.at, notOwnKey(key, kind));
  }
  return own;
}

function notOwnKey(key: string, kind: EntryKind): string {
  const { label, entries } = KINDS[kind];
  const ours = ourKeyFor(key, entries);
  const owners = Object.values(KINDS).filter((other) => Object.hasOwn(other.entries, key));
  if (owners.length > 0) {
    const cure = ours ? `in ${label} use ${ours}` : `remove it from ${label}`;
    return `${key} is a key of ${oneOf(owners.map((owner) => owner.label))}, ${cure}`;
  }
  const ofCommand = ours === undefined && ourKeyFor(key, commandKeys.entries);
  if (!ofCommand) return unknownNativeKey(key, entries);
  return `unknown key ${quote(key)}, remove it from ${label}; in ${KINDS.command.label} use ${ofCommand}`;
}
