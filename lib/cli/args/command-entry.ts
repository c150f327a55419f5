import { escapeReferences } from '../../config/resolve';
import { readFlag } from '../../config/schema/values';
import { attempt } from '../../util/attempt';
import { UsageError } from '../../util/errors';
import type { Setting } from './parse';

type Section = Record<string, unknown>;

const INSTANCE_REFERENCE = /(\$?\$\{instance(?:\+\d{1,9})?\})/;

/** The entry that `--set KEY=VALUE… -- COMMAND…` stands for, as a config in code would write it. */
export async function commandEntry(words: readonly string[], settings: readonly Setting[] = []): Promise<Section> {
  const entry = section();
  for (const { key, value } of settings) put(entry, namesIn(key), await valueOf(key, value), key);
  if ('command' in entry) throw new UsageError('--set cannot give the command; put it after --');
  const command = words.map(asTyped);
  const usesShell = typeof entry.shell === 'string' && readFlag(entry.shell);
  return { ...entry, command: usesShell ? command.join(' ') : command };
}

/** The caller's shell has had its turn at the words, so only the number of an instance is still to be filled in. */
function asTyped(word: string): string {
  return word
    .split(INSTANCE_REFERENCE)
    .map((part, index) => (index % 2 === 0 ? escapeReferences(part) : part))
    .join('');
}

/** A variable's name keeps its letter case and its dots. */
function namesIn(key: string): string[] {
  const section = /^(?:env|(?:stderr_)?logs\.fields)(?=\.)/i.exec(key)?.[0];
  return section ? [...section.toLowerCase().split('.'), key.slice(section.length + 1)] : key.toLowerCase().split('.');
}

/** Under a dotted key brackets stay text, since that may be a variable's value or a pattern. */
async function valueOf(key: string, text: string): Promise<unknown> {
  if (key.includes('.') || !/^\[.*\]$/s.test(text)) return text;
  const { parse } = await import('yaml');
  const items = attempt((): unknown => parse(text, { schema: 'failsafe', logLevel: 'error' }));
  if (items === undefined) throw new UsageError(`--set ${key}: ${text} is no list; write one as [a, b]`);
  return items;
}

/** A key that is given again makes a list. */
function put(into: Section, [name = '', ...below]: readonly string[], value: unknown, key: string): void {
  const former = into[name];
  const wasSection = typeof former === 'object' && !Array.isArray(former);
  if (former !== undefined && wasSection !== below.length > 0)
    throw new UsageError(`--set ${key}: "${name}" is given both a value and keys; keep one of the two`);
  if (below.length > 0) put((into[name] ??= section()) as Section, below, value, key);
  else into[name] = former === undefined ? value : [former, value].flat();
}

/** It has no prototype, so that `constructor` is a key like any other. */
function section(): Section {
  return Object.create(null) as Section;
}
