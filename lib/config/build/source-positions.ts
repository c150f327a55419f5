import type { ServiceSpec } from '../../model/spec';
import { originOf, wasGiven } from '../check/origins';
import type { Place } from '../source/ast';

/** The keys that name something on the machine, and '' for the entry itself. */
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

// Kept on the side, so that specs stay plain data.
const places = new WeakMap<ServiceSpec, Partial<Record<PlacedKey, Place>>>();

/** Keeps the little that a later warning needs to know of where a service was written. */
export function placedLike<Spec extends ServiceSpec>(spec: Spec, entry: object): Spec {
  const given = KEYS.filter((key) => key === '' || wasGiven(entry, key));
  places.set(spec, Object.fromEntries(given.map((key) => [key, originOf(entry, key)])));
  return spec;
}

/** That of the first of `keys` that was given, or else of the entry. */
export function placeIn(spec: ServiceSpec, keys: readonly PlacedKey[]): Place {
  const known = places.get(spec) ?? {};
  return known[keys.find((key) => key in known) ?? ''] ?? { source: { directory: '' } };
}
