import * as v from 'valibot';
import type { Section, Shape } from '../schema/shapes';
import { INSTANCE_MARK, isNothing, itemsOf, type Located, type Mapping, mapping } from '../source/ast';
import { nearest, oneOf, type Problems, quote } from '../source/problems';
import { madeFrom, originOf, wasGiven } from './origins';

/** Key by key, so that every mistake is found and has a line. The result holds the keys that were right. */
export function checkSection<Schema extends Section>(
  schema: Schema,
  section: Mapping,
  problems: Problems,
  prefix = '',
): v.InferOutput<Schema> {
  for (const [key, { at }] of section.fields) {
    if (!Object.hasOwn(schema.entries, key)) problems.error(at, unknownKey(key, Object.keys(schema.entries)));
  }
  const checked: Record<string, unknown> = {};
  for (const key in schema.entries) {
    const node = section.fields.get(key);
    const keySchema = node && schema.entries[key];
    const value = keySchema && checkValue(keySchema, node, prefix + key, problems);
    if (value !== undefined) checked[key] = value;
  }
  return checked;
}

/** Reports those of `keys` that a nested section, already checked, was written without. */
export function requireKeys(checked: object, label: string, keys: readonly string[], problems: Problems): void {
  for (const key of keys) {
    if (!wasGiven(checked, key)) problems.error(originOf(checked), `${label} has no ${key}, add it`);
  }
}

export function unknownKey(key: string, known: readonly string[]): string {
  const meant = nearest(key, known);
  return `unknown key ${quote(key)}, ${meant ? `did you mean ${meant}?` : `use ${oneOf(known)}`}`;
}

export function checkValue<Output>(
  schema: v.GenericSchema<unknown, Output>,
  node: Located,
  key: string,
  problems: Problems,
): Output | undefined {
  if (node.kind === 'scalar' && problems.hasErrorAt(node.at)) return undefined;
  const inner = ('wrapped' in schema ? schema.wrapped : schema) as Shape;
  const { each, section, mainKey, takesList, isSecret } = inner;
  const whole = (item: Located): Located =>
    mainKey && (item.kind === 'scalar' || (takesList && item.kind === 'list'))
      ? mapping(item.at, [[mainKey, item]])
      : item;
  if (isSection(inner)) return checkNested(inner, node, key, problems) as Output | undefined;
  if (each) {
    return itemsOf(node).flatMap((item) => checkNested(each, whole(item), key, problems) ?? []) as Output;
  }
  if (section) return checkNested(section, whole(node), key, problems) as Output | undefined;

  const marked = findMark(node);
  if (marked) {
    problems.error(
      marked.at,
      `\${instance} has no value in ${key}, use it in the keys of a command that has instances`,
    );
    return undefined;
  }
  if (isNothing(node) && !(key === 'log' && node.kind === 'scalar' && node.value !== '')) {
    // A block whose lines are all commented out is no mistake.
    if (key !== 'env') problems.error(node.at, `${key} has no value, give it one or remove it`);
    return undefined;
  }
  const result = v.safeParse(schema, isNothing(node) ? 'null' : plain(node));
  if (result.success) return result.output;
  problems.error(node.at, `${key} cannot be ${isSecret ? 'this' : shown(node)}, ${result.issues[0].message}`);
  return undefined;
}

function checkNested(schema: Section, node: Located, key: string, problems: Problems): unknown {
  if (node.kind === 'mapping') {
    return madeFrom(checkSection(schema, node, problems, key === 'simplevisor' ? '' : `${key}.`), node);
  }
  if (!isNothing(node)) {
    problems.error(
      node.at,
      `${key} cannot be ${shown(node)}, write one section with ${oneOf(Object.keys(schema.entries))}`,
    );
  }
  return undefined;
}

function isSection(schema: unknown): schema is Section {
  return typeof schema === 'object' && schema !== null && 'entries' in schema;
}

function findMark(node: Located): Located | undefined {
  if (node.kind === 'scalar') return String(node.value).includes(INSTANCE_MARK) ? node : undefined;
  return (node.kind === 'list' ? node.items : [...node.fields.values()]).find(findMark);
}

function plain(node: Located): unknown {
  if (node.kind === 'scalar') return node.value;
  if (node.kind === 'list') return node.items.map(plain);
  return new Map([...node.fields].map(([key, value]) => [key, isNull(value) ? null : plain(value)]));
}

/** As typed: a name with nothing after it has empty text. */
function isNull(node: Located): boolean {
  return node.kind === 'scalar' && node.isNull === true && node.value !== '';
}

export function shown(node: Located): string {
  // A URL under the wrong key still holds its password.
  if (node.kind === 'scalar') return quote(String(node.value).replace(/(?<=:\/\/).*@/s, '***@'));
  return node.kind === 'list' ? 'this list or repeated key' : 'this section';
}
