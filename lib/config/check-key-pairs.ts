import type { Settings } from '../model/config';
import { messageOf } from '../util/errors';
import type { TlsFiles, TlsKey } from './tls-origins';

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

/** The mistakes in the files for etcd. They are only warnings, since what has no placement must start without etcd. */
export async function checkEtcdFiles(
  { cluster }: Settings,
  asSupervisor = <Result>(read: () => Result): Result => read(),
): Promise<string[]> {
  if (!cluster || !(has(cluster, 'ca') || has(cluster, 'cert'))) return [];
  const { checkAuthorities, dateProblemOf, readKeyPair } = await import('./key-pair');
  return asSupervisor(() => [
    ...(has(cluster, 'ca') ? problemsOf(() => void checkAuthorities(cluster)) : []),
    ...(has(cluster, 'cert') && has(cluster, 'key')
      ? problemsOf(() => dateProblemOf(cluster, readKeyPair(cluster)))
      : []),
  ]);
}

function has<Files extends TlsFiles, Key extends TlsKey>(files: Files, key: Key): files is Files & Record<Key, string> {
  return files[key] !== undefined;
}

function problemsOf(check: () => string | undefined): string[] {
  try {
    const problem = check();
    return problem === undefined ? [] : [problem];
  } catch (error) {
    return [messageOf(error)];
  }
}
