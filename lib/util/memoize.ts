/** Returns the cached value for `key`, and calls `make` only if there is none yet. */
export function memoize<Key, Value>(cache: Map<Key, Value>, key: Key, make: () => Value): Value {
  let value = cache.get(key);
  if (value === undefined) cache.set(key, (value = make()));
  return value;
}
