import type { ServiceSpec } from '../../model/spec';
import { originOf, wasGiven } from '../check/origins';
import type { Place } from '../source/ast';

/** The keys that `preflight.ts` may warn of, because they name something on the machine. '' is the entry itself. */
const KEYS = [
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

export type PlacedKey = (typeof KEYS)[number];

// Positions are kept outside the specs, so that specs stay plain data.
const positions = new WeakMap<ServiceSpec, Partial<Record<PlacedKey, Place>>>();

/** Records where a service's keys were written, for warnings that come after the parsed file is gone. */
export function recordPositions<Spec extends ServiceSpec>(spec: Spec, entry: object): Spec {
  const given = KEYS.filter((key) => key === '' || wasGiven(entry, key));
  positions.set(spec, Object.fromEntries(given.map((key) => [key, originOf(entry, key)])));
  return spec;
}

/** The place of the first of `keys` that was given, or else that of the entry. */
export function placeIn(spec: ServiceSpec, keys: readonly PlacedKey[]): Place {
  const known = positions.get(spec) ?? {};
  return known[keys.find((key) => key in known) ?? ''] ?? { source: { directory: '' } };
}
