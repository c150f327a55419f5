import type { Settings } from '../model/config';

/**
 * Throws a `ConfigError` if a certificate cannot be served, and returns the warnings about those that are out of date.
 * It is no part of loading a config, since a lost key must not keep `status` or `stop` from working.
 */
export async function checkKeyPairs(
  { http = [] }: Settings,
  asSupervisor = <Result>(read: () => Result): Result => read(),
): Promise<string[]> {
  const specs = new Set(http.flatMap(({ tls }) => tls ?? []));
  if (specs.size === 0) return [];
  const { dateProblemOf, readKeyPair } = await import('./key-pair');
  return asSupervisor(() => [...specs].flatMap((spec) => dateProblemOf(spec, readKeyPair(spec)) ?? []));
}
