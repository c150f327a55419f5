import type * as v from 'valibot';
import { checkValue, shown, unknownKey } from '../../check/section';
import { type Located, type Mapping, mapping, scalar } from '../../source/ast';
import { addField, type Problems, quote } from '../../source/problems';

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
  if (node.kind !== 'mapping') {
    problems.error(node.at, `${quote(name)} cannot be ${shown(node)}, write one section with ${keys}`);
    return undefined;
  }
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
