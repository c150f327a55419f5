import { commandKeys } from '../schema/command';
import { namesWhere } from '../schema/key';
import {
  INSTANCE_MARK,
  type Located,
  mapFields,
  mapItems,
  type Mapping,
  mapping,
  scalar,
  withKeys,
} from '../source/ast';
import { type SizeMeter, VALUE_BYTES } from '../source/limits';

const SUPERVISOR_KEYS = namesWhere(commandKeys, (key) => key.toSupervisor);

/** The entry of the supervisor that is made for a command with `instances`. */
export function supervisorOver(entry: Mapping): Mapping {
  return withKeys(entry, (key) => SUPERVISOR_KEYS.includes(key));
}

/** The entry of one instance, with its number in place of `${instance}`. */
export function instanceOf(entry: Mapping, name: string, index: number, size: SizeMeter): Mapping {
  const own = [...entry.fields].filter(([key]) => key !== 'instances' && !SUPERVISOR_KEYS.includes(key));
  return fill(mapping(entry.at, [['name', scalar(`${name}-${index}`, { ...entry.at })], ...own]));

  function fill(section: Mapping): Mapping {
    return mapFields(section, (value, key) => {
      size.add(key.length, entry.at);
      return fillValue(value);
    });
  }

  function fillValue(node: Located): Located {
    size.add(VALUE_BYTES, entry.at);
    if (node.kind === 'list') return mapItems(node, fillValue);
    if (node.kind === 'mapping') return fill(node);
    if (typeof node.value !== 'string') return node;
    const value = node.value.replaceAll(INSTANCE_MARK, String(index));
    size.add(value.length, entry.at);
    return value === node.value ? node : { ...node, value };
  }
}
