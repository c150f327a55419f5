import { type NativeConfig, renderConfig } from '../../config';

// Until the config is printed, a reference to a variable is its name between NULs, which no user's text can hold.

const ENV_REF = /\0([^\0]+)\0/g;

export const envRef = (name: string): string => `\0${name}\0`;
export const hasEnvRef = (text: string): boolean => text.includes('\0');
export const withReferences = (text: string): string => text.replace(ENV_REF, '${env.$1}');
export const withValues = (text: string, env: NodeJS.ProcessEnv): string =>
  text.replace(ENV_REF, (_, name: string) => env[name] ?? '');

/** The keys that lead to a value, with a list's indexes among them. */
export type KeyPath = readonly string[];

/** A copy in which each value that is no section or list has gone through `change`. */
export function mapLeaves<Data>(
  data: Data,
  change: (leaf: unknown, keyPath: KeyPath) => unknown,
  keyPath: KeyPath = [],
): Data {
  if (typeof data !== 'object' || data === null) return change(data, keyPath) as Data;
  const entries = Object.entries(data).map(([key, value]: [string, unknown]): [string, unknown] => [
    key,
    mapLeaves(value, change, [...keyPath, key]),
  ]);
  return (Array.isArray(data) ? entries.map(([, value]) => value) : Object.fromEntries(entries)) as Data;
}

export function leavesOf(data: unknown): [text: string, keyPath: KeyPath][] {
  const leaves: [string, KeyPath][] = [];
  mapLeaves(data, (leaf, keyPath) => leaf !== undefined && leaves.push([textOf(leaf), keyPath]));
  return leaves;
}

export function leafAt(data: unknown, keyPath: KeyPath): string {
  return textOf(keyPath.reduce((inner, key) => (inner as Record<string, unknown> | undefined)?.[key], data));
}

export function variablesIn(data: unknown): string[] {
  const names = leavesOf(data).flatMap(([text]) => [...text.matchAll(ENV_REF)].map(([, name = '']) => name));
  return [...new Set(names)].sort();
}

/** Renders the config as YAML, with each reference as `${env.NAME}`. */
export function renderWithRefs(native: NativeConfig): Promise<string> {
  // A `$` straight before a reference would make plain text of it, so it comes from a variable.
  const spelt = (text: string): string =>
    text.replace(/(\$*)(\0[^\0]+\0)/g, (_, signs: string, ref: string) => '${var_dollar}'.repeat(signs.length) + ref);
  const hasDollar = leavesOf(native).some(([text]) => spelt(text) !== text);
  return renderConfig({ ...(hasDollar && { var_dollar: '$' }), ...native }, 'yaml', (text) =>
    withReferences(spelt(text)),
  );
}

function textOf(leaf: unknown): string {
  return typeof leaf === 'string' ? leaf : (JSON.stringify(leaf) ?? '');
}
