import { openingOf } from '../source/text';
import { apache } from './apache';
import type { Dialect, DialectFiles } from './dialect';
import { json, yaml } from './native';
import { pm2 } from './pm2';
import { procfile } from './procfile';
import { ramona } from './ramona';
import { renzoku } from './renzoku';
import { supervisord } from './supervisord';

/**
 * Every dialect, by the name that `--conftype` takes. A file is in the first one that recognises it. Their paths are
 * searched from the last to the first, so that a dialect added at the top never hides a config that was found before.
 */
const DIALECTS = new Map<string, Dialect>([
  ['procfile', procfile],
  ['pm2', pm2],
  ['renzoku', renzoku],
  // Apache style would take an opening `rem` comment for a setting.
  ['ramona', ramona],
  ['apache', apache],
  ['json', json],
  ['yaml', yaml],
  ['supervisord', supervisord],
]);

export const CONFIG_TYPES: readonly string[] = [...DIALECTS.keys()].sort();

/** The dialects that say where their files are, in the order of the search. */
export const DIALECT_FILES: readonly (DialectFiles & { readonly type: string })[] = [...DIALECTS]
  .flatMap(([type, { files }]) => (files ? { ...files, type } : []))
  .reverse();

export function dialectNamed(name: string): Dialect | undefined {
  return DIALECTS.get(name.toLowerCase());
}

/** The dialect of what a file of code has exported, unless that is a config of ours. */
export function dialectOfExport(exported: unknown): Dialect | undefined {
  return [...DIALECTS.values()].find(({ code }) => code?.recognises(exported));
}

export function dialectOf(text: string, file?: string): Dialect {
  const opening = openingOf(text, /^#/);
  return [...DIALECTS.values()].find((dialect) => dialect.recognises(opening, file)) ?? yaml;
}
