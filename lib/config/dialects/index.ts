import { openingOf } from '../source/text';
import { apache } from './apache';
import type { Dialect } from './dialect';
import { json } from './json';
import { ramona } from './ramona';
import { renzoku } from './renzoku';
import { supervisord } from './supervisord';
import { yaml } from './yaml';

/** By the name that `--conftype` takes, in the order in which they are asked about a file. */
const DIALECTS = new Map<string, Dialect>([
  ['renzoku', renzoku],
  ['apache', apache],
  ['json', json],
  ['yaml', yaml],
  ['ramona', ramona],
  ['supervisord', supervisord],
]);

export const CONFIG_TYPES: readonly string[] = [...DIALECTS.keys()].sort();

export function dialectNamed(name: string): Dialect | undefined {
  return DIALECTS.get(name.toLowerCase());
}

export function dialectOf(text: string): Dialect {
  const opening = openingOf(text, /^#/);
  return [...DIALECTS.values()].find((dialect) => dialect.recognises(opening)) ?? yaml;
}
