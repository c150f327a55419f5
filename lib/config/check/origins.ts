import { type Mapping, type Place, placeOf } from '../source/ast';

// Kept on the side, so that entries stay plain data that can be printed and compared.
const origins = new Map<object, Mapping>();

/** Origins last only as long as `load` runs, since they hold on to all that was parsed. */
export function withOrigins<Result>(load: () => Result): Result {
  try {
    return load();
  } finally {
    origins.clear();
  }
}

/** Notes the section of the config that an entry was made from. */
export function madeFrom<Made extends object>(made: Made, section: Mapping): Made {
  origins.set(made, section);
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
