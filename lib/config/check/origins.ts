import type { ServiceSpec } from '../../model/spec';
import { type Mapping, type Place, placeOf } from '../source/ast';

// Origins are kept outside the entries and specs, so that those stay plain data that can be printed and compared.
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

/** The keys that `preflight.ts` may warn of, because they name something on the machine. '' is the entry itself. */
const PLACED_KEYS = [
  '',
  'directory',
  'user',
  'env_file',
  'ready',
  'health',
  'command',
  'run',
  'control',
  'start',
  'stop',
  'status',
  'restart',
] as const;

export type PlacedKey = (typeof PLACED_KEYS)[number];

const positions = new WeakMap<ServiceSpec, Partial<Record<PlacedKey, Place>>>();

/** Records where a service's keys were written, for warnings that come after the parsed file is gone. */
export function recordPositions<Spec extends ServiceSpec>(spec: Spec, entry: object): Spec {
  const given = PLACED_KEYS.filter((key) => key === '' || wasGiven(entry, key));
  positions.set(spec, Object.fromEntries(given.map((key) => [key, originOf(entry, key)])));
  return spec;
}

/** The place of the first of `keys` that was given, or else that of the entry. */
export function placeIn(spec: ServiceSpec, keys: readonly PlacedKey[]): Place {
  const known = positions.get(spec) ?? {};
  return known[keys.find((key) => key in known) ?? ''] ?? { source: { directory: '' } };
}
