import { type Mapping, type Place, placeOf } from '../source/located';

// Kept on the side, so that entries and specs stay plain data that can be printed and compared.
const origins = new WeakMap<object, Mapping>();

/** Notes the section of the config that an entry or a spec was made from. */
export function madeFrom<Made extends object>(made: Made, section: Mapping | undefined): Made {
  if (section) origins.set(made, section);
  return made;
}

export function sectionOf(made: object): Mapping | undefined {
  return origins.get(made);
}

/** The place of the first of `keys` that was given, or else of the entry. */
export function originOf(made: object, ...keys: string[]): Place {
  const section = origins.get(made);
  if (!section) return { source: { directory: '' } };
  return placeOf(section, keys.find((key) => section.fields.has(key)) ?? '');
}

/** Even with a value that was refused. */
export function wasGiven(made: object, key: string): boolean {
  return origins.get(made)?.fields.has(key) ?? false;
}
