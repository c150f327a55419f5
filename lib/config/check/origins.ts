import { type Mapping, type Place, placeOf } from '../source/ast';

// Origins are kept outside the entries, so that entries stay plain data that can be printed and compared.
const origins = new Map<object, Mapping>();

/** Origins last only as long as `load` runs, since they hold on to all that was parsed. */
export function withOrigins<Result>(load: () => Result): Result {
  try {
    return load();
  } finally {
    origins.clear();
  }
}

/** Records the section of the config that an entry was made from. */
export function recordOrigin<Checked extends object>(checked: Checked, section: Mapping): Checked {
  origins.set(checked, section);
  return checked;
}

export function sectionOf(checked: object): Mapping | undefined {
  return origins.get(checked);
}

/** The place of the first of `keys` that was given, or else of the entry. */
export function originOf(checked: object, ...keys: string[]): Place {
  const section = origins.get(checked);
  if (!section) return { source: { directory: '' } };
  return placeOf(section, keys.find((key) => section.fields.has(key)) ?? '');
}

/** Whether the key was written at all, even with a value that was refused. */
export function wasGiven(checked: object, key: string): boolean {
  return origins.get(checked)?.fields.has(key) ?? false;
}
