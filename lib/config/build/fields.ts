import { memoize } from '../../util/memoize';
import type { BuiltOf, Key, Keys, KeySection, OutputOf, Where } from '../schema/key';
import type { Leaf } from '../schema/scalar';

type NameIn<Key, Prefix extends string> = Key extends { field: `${Prefix}${infer Name}` }
  ? Exclude<Name, `${string}.${string}`>
  : never;
type PartOf<Key> = Key extends { field: `${infer Part}.${string}` } ? Part : never;
type Built<Entries, Prefix extends string> = {
  [Name in keyof Entries as NameIn<Entries[Name], Prefix>]: BuiltOf<Entries[Name]>;
};

/** A field is sure to be there when its key has a default or is required. */
type FieldsIn<Entries, Prefix extends string> = Partial<Built<Entries, Prefix>> &
  Built<Where<Entries, { default: unknown } | { required: true }>, Prefix>;

type BuiltFields<Entries> = FieldsIn<Entries, ''> & {
  [Part in PartOf<Entries[keyof Entries]>]: FieldsIn<Entries, `${Part}.`>;
};

type Declared<Entries> = keyof Where<Entries, { field: string } | { checkOnly: true }>;

type FieldTarget = { name: string; key: Key & Leaf<unknown>; field: string; part?: string };

const targetsBySection = new Map<Keys, FieldTarget[]>();

/**
 * Fills a spec's fields from the keys that declare a `field`. A builder first takes out the keys that need code, and
 * passes the rest. Any other key among the rest would have no effect, so it does not compile.
 */
export function fieldsOf<
  Entries extends Keys,
  Rest extends { [Name in Declared<Entries>]?: OutputOf<Entries[Name]> } & object,
>(
  { entries }: KeySection<Entries>,
  rest: Rest & Record<Exclude<keyof Rest, Declared<Entries>>, 'is never used: give it a field, or build it here'>,
): BuiltFields<Entries> {
  const fields: Record<string, unknown> = {};
  for (const { name, key, field, part } of memoize(targetsBySection, entries, () => targetsOf(entries))) {
    const given = (rest as Record<string, unknown>)[name];
    const value = given === undefined ? key.default : key.toSpec(given);
    const holder = part ? ((fields[part] ??= {}) as typeof fields) : fields;
    if (value !== undefined) holder[field] = value;
  }
  return fields as BuiltFields<Entries>;
}

function targetsOf(entries: Keys): FieldTarget[] {
  return Object.entries(entries).flatMap(([name, key]) => {
    const [field, part] = key.field?.split('.').reverse() ?? [];
    return field && 'toSpec' in key ? [{ name, key, field, part }] : [];
  });
}

/** Drops the fields that are undefined, so that a spec is the same before and after a trip through JSON. */
export function defined<Spec extends object>(spec: Spec): Spec {
  return Object.fromEntries(Object.entries(spec).filter(([, value]) => value !== undefined)) as Spec;
}

/** Returns `shared` when `built` has the very same fields, so that a thousand services hold one copy of it. */
export function orShared<Spec extends object>(built: Spec, shared: Spec): Spec {
  const keys = Object.keys(built) as (keyof Spec)[];
  return keys.length === Object.keys(shared).length && keys.every((key) => built[key] === shared[key]) ? shared : built;
}
