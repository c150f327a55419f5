import * as v from 'valibot';
import type { Keys, KeySection } from '../schema/key';
import { INSTANCE_MARK, isNothing, itemsOf, type Located, type Mapping, mapping } from '../source/ast';
import { nearest, oneOf, type Problems, quote } from '../source/problems';
import { ourKeyFor } from './foreign-keys';
import { originOf, recordOrigin, wasGiven } from './origins';

/**
 * Checks key by key, so that every mistake is found and has a line. The result holds the keys that were right, with
 * their paths made absolute from `directory`.
 */
export function checkSection<Output>(
  { entries }: KeySection<Keys, Output>,
  section: Mapping,
  problems: Problems,
  prefix = '',
  directory = section.at.source.directory,
): Output {
  for (const [name, { at }] of section.fields) {
    if (!Object.hasOwn(entries, name)) problems.error(at, unknownNativeKey(name, entries));
  }
  const checked: Record<string, unknown> = {};
  for (const name in entries) {
    const node = section.fields.get(name);
    const key = node && entries[name];
    if (!key) continue;
    const isSection = 'entries' in key;
    const value = isSection
      ? checkNested(key, node, prefix + name, problems, directory)
      : checkValue(key, node, prefix + name, problems);
    if (value !== undefined) checked[name] = isSection || !key.absolute ? value : key.absolute(value, directory);
  }
  return checked as Output;
}

/** Checks the value of a key that holds a section, in any of the forms that its declaration allows. */
export function checkNested<Output>(
  schema: KeySection<Keys, Output>,
  node: Located,
  key: string,
  problems: Problems,
  directory?: string,
): Output | undefined {
  if (node.kind === 'scalar' && problems.hasErrorAt(node.at)) return undefined;
  const { entries, shorthand, isList } = schema;
  const checkOne = (item: Located): Output | undefined => {
    const isShort = shorthand && (item.kind === 'scalar' || (shorthand.takesList && item.kind === 'list'));
    const full = isShort ? mapping(item.at, [[shorthand.key, item]]) : item;
    if (full.kind === 'mapping') {
      const prefix = key === 'simplevisor' ? '' : `${key}.`;
      return recordOrigin(checkSection(schema, full, problems, prefix, directory) as Output & object, full);
    }
    if (!isNothing(full)) {
      problems.error(full.at, `${key} cannot be ${shown(full)}, write one section with ${oneOf(Object.keys(entries))}`);
    }
    return undefined;
  };
  return isList ? (itemsOf(node).flatMap((item) => checkOne(item) ?? []) as Output) : checkOne(node);
}

/** Reports those of `keys` that a nested section, already checked, was written without. */
export function requireKeys(checked: object, label: string, keys: readonly string[], problems: Problems): void {
  for (const key of keys) {
    if (!wasGiven(checked, key)) problems.error(originOf(checked), `${label} has no ${key}, add it`);
  }
}

/** Another tool's name for a key comes before a near spelling, which may mean something else: `autorestart`, `autostart`. */
export function unknownNativeKey(key: string, entries: Keys): string {
  const ours = ourKeyFor(key, entries);
  return ours ? `unknown key ${quote(key)}, use ${ours}` : unknownKey(key, Object.keys(entries));
}

export function unknownKey(key: string, known: readonly string[]): string {
  const meant = nearest(key, known);
  return `unknown key ${quote(key)}, ${meant ? `did you mean ${meant}?` : `use ${oneOf(known)}`}`;
}

/** Undefined when the value is refused, and the reason has then been reported. */
export function checkValue<Output>(
  schema: v.GenericSchema<unknown, Output> & { readonly isSecret?: true },
  node: Located,
  key: string,
  problems: Problems,
): Output | undefined {
  if (node.kind === 'scalar' && problems.hasErrorAt(node.at)) return undefined;
  const marked = findInstanceMark(node);
  if (marked)
    return problems.error(
      marked.at,
      `\${instance} has no value in ${key}, use it in the keys of a command that has instances`,
    );
  // `log: null` names a log target, so there a null is a value.
  if (isNothing(node) && !(key === 'log' && isNull(node))) {
    // An `env` block whose lines are all commented out is no mistake.
    if (key !== 'env') problems.error(node.at, `${key} has no value, give it one or remove it`);
    return undefined;
  }
  const result = v.safeParse(schema, isNothing(node) ? 'null' : plain(node));
  if (result.success) return result.output;
  return problems.error(
    node.at,
    `${key} cannot be ${schema.isSecret ? 'this' : shown(node)}, ${result.issues[0].message}`,
  );
}

function findInstanceMark(node: Located): Located | undefined {
  if (node.kind === 'scalar') return String(node.value).match(INSTANCE_MARK) ? node : undefined;
  return (node.kind === 'list' ? node.items : [...node.fields.values()]).find(findInstanceMark);
}

function plain(node: Located): unknown {
  if (node.kind === 'scalar') return node.value;
  if (node.kind === 'list') return node.items.map(plain);
  return new Map([...node.fields].map(([key, value]) => [key, isNull(value) ? null : plain(value)]));
}

/** Only a null that is written out counts. A name with nothing after it has empty text. */
function isNull(node: Located): boolean {
  return node.kind === 'scalar' && node.isNull === true && node.value !== '';
}

/** A value as an error message quotes it. */
export function shown(node: Located): string {
  // A URL under the wrong key may still hold a password.
  if (node.kind === 'scalar') return quote(String(node.value).replace(/(?<=:\/\/).*@/s, '***@'));
  return node.kind === 'list' ? 'this list or repeated key' : 'this section';
}
