// The types that a key's value can have. Declarations import this file as `is`: `key(is.duration, …)`.
import { constants } from 'node:os';
import type { LogDestination, Stream } from '../../model/output-spec';
import type { Window } from '../../model/spec';
import { resolvePath } from '../../util/links';
import { oneOf, quote } from '../source/problems';
import { checkServerUrl, parseAddress, parseEndpoint, withAbsolutePath } from '../values/endpoint';
import { translatePattern } from '../values/pattern';
import { absolutePlugin, parsePlugin } from '../values/plugin';
import { parseDuration, parseSize } from '../values/units';
import { refuse } from '../values/value-error';
import type { OneOrMany } from './key';
import {
  converted,
  isPlain,
  type JsonSchema,
  type Leaf,
  leaf,
  orReference,
  type PlainLeaf,
  single,
  textOf,
} from './scalar';

/** A number, or text such as `30s` or `50MB`. */
type Amount = number | string;
type OrUnlimited = number | 'unlimited';
type Strings = OneOrMany<string>;
type CommandLine = string | readonly (string | number)[];

const TEXT: JsonSchema = { type: ['string', 'number'] };
const WHOLE: JsonSchema = { type: ['integer', 'string'], minimum: 0, pattern: '^\\d+$' };
const AMOUNT: JsonSchema = { type: ['number', 'string'], minimum: 0, pattern: '^[\\d.]+ ?[a-zA-Z]*$' };
const UNLIMITED = 'unlimited';
const MEGABYTE = 1024 * 1024;

export const fold = (text: string): string => text.trim().toLowerCase();
const filled = (text: string): string => (text.trim() ? text : refuse('give it a value'));
export const oneOrMany = (json: JsonSchema): JsonSchema => ({ anyOf: [json, { type: 'array', items: json }] });
export const textsOf = (input: unknown): string[] => (Array.isArray(input) ? input : [input]).map(textOf);

export const alternatives = (words: readonly string[]): string => oneOf(words.map((word) => `\`${word}\``));

export const text = single('text', TEXT, filled);
export const user = single<string, string | number>('name or number', TEXT, filled);

function readPath(value: string): string {
  return /^~(?:\/|$)/.test(value) ? refuse('write ${env.HOME} for ~') : filled(value);
}

export const path: PlainLeaf<string> = {
  ...single('path', { type: 'string' }, readPath),
  absolute: (value, directory) => resolvePath(directory, value),
};

/** A list of one path is that path in the spec, and an empty list is nothing. */
export const paths: Leaf<string | string[], Strings, string | string[] | undefined> = converted(
  {
    ...leaf<string | string[], Strings>('path, or list of paths', oneOrMany(path.json), (input) =>
      Array.isArray(input) ? textsOf(input).map(readPath) : readPath(textOf(input)),
    ),
    absolute: (value, directory) =>
      typeof value === 'string' ? resolvePath(directory, value) : value.map((each) => resolvePath(directory, each)),
  },
  (value) => (typeof value === 'string' || value.length > 1 ? value : value[0]),
);

function readName(value: string): string {
  const isBad = /[/\p{Cc}]/u.test(value) || ['', '.', '..'].includes(value.trim());
  return isBad ? refuse('use a name with no / or control character, other than . and ..') : value;
}

export const name = single('name', TEXT, readName);
export const names = leaf<string[], Strings>('list of names', oneOrMany(TEXT), (input) => [
  ...new Set(textsOf(input).map(readName)),
]);

export function choice<const Word extends string>(words: readonly Word[]): PlainLeaf<Word, Word> {
  return single(
    alternatives(words),
    { enum: words.flatMap((word) => (word === 'null' ? [word, null] : [word])) },
    (value) => words.find((word) => word === fold(value)) ?? refuse(`use ${oneOf(words)}`),
  );
}

export function readFlag(value: string): boolean | undefined {
  if (['true', 'yes', 'y', 'on', '1'].includes(fold(value))) return true;
  return ['false', 'no', 'n', 'off', '0'].includes(fold(value)) ? false : undefined;
}

export const flag = single<boolean, boolean>(
  'boolean',
  { enum: [true, false, 'true', 'false', 'yes', 'no', 'on', 'off'] },
  (value) => readFlag(value) ?? refuse('use true or false'),
);

/** A flag that chooses one of several things, so that false would choose nothing. */
export const chosen = single<true, true>('`true`', { enum: [true, 'true', 'yes', 'on'] }, (value) =>
  readFlag(value) ? true : refuse('use true, or remove it'),
);

/** A flag that is off by default. Its field is absent when it is off, so adding one changes no stored fingerprint. */
export const optIn = converted({ ...flag, json: { ...flag.json, default: false } }, (isOn) => isOn || undefined);
/** A flag that is on by default. Its field is true when it is off, and otherwise absent. */
export const optOut = converted({ ...flag, json: { ...flag.json, default: true } }, (isOn) => !isOn || undefined);

/** A boolean, or one more `word`. `spellings` are the booleans that an editor offers. */
export function flagOr<Word extends string>(
  word: Word,
  spellings: unknown[],
): PlainLeaf<boolean | Word, boolean | Word> {
  return single(`boolean or \`${word}\``, { enum: [...spellings, word] }, (value) =>
    fold(value) === word ? word : (readFlag(value) ?? refuse(`use true, false or ${word}`)),
  );
}

export const flagOrReason = single<boolean | string, boolean | string>(
  'boolean or text',
  { type: ['boolean', 'string'] },
  (value) => readFlag(value) ?? filled(value),
);

function readWhole(value: string, least: number, orElse = ''): number {
  const number = /^\+?\d+(?:\.0+)?$/.test(value.trim()) ? Number(value) : NaN;
  return Number.isSafeInteger(number) && number >= least ? number : refuse(`use a whole number from ${least}${orElse}`);
}

function readSize(value: string, least: number, orElse = ''): number {
  const bytes = parseSize(value) ?? -1;
  return bytes >= least ? bytes : refuse(`use bytes${least > 0 ? ' above 0' : ''} or a size such as 50MB${orElse}`);
}

function orUnlimited<Input>(
  { label, json, toConfig }: { label: string; json: JsonSchema; toConfig: (value: number) => unknown },
  read: (value: string, orElse: string) => number,
): Leaf<OrUnlimited, Input, number> {
  return converted(
    single<OrUnlimited, Input>(`${label} or \`${UNLIMITED}\``, { anyOf: [json, { const: UNLIMITED }] }, (value) =>
      fold(value) === UNLIMITED ? UNLIMITED : read(value, `, or ${UNLIMITED}`),
    ),
    (limit) => (limit === UNLIMITED ? Infinity : limit),
    (limit) => (limit === Infinity ? UNLIMITED : toConfig(limit)),
  );
}

const sizeText = (bytes: number): Amount => (bytes % MEGABYTE ? bytes : `${bytes / MEGABYTE}MB`);

export const count = single<number, number>('number from 1', WHOLE, (value) => readWhole(value, 1));
export const integer = single<number, number>(
  'number',
  { type: ['integer', 'string'], pattern: '^[+-]?\\d+$' },
  (value) => (/^[+-]?\d{1,15}$/.test(value.trim()) ? Number(value) || 0 : refuse('use a whole number')),
);
export const niceness = single<number, number>(
  'number from -20 to 19',
  { type: ['integer', 'string'], minimum: -20, maximum: 19, pattern: '^[+-]?\\d+$' },
  (value) =>
    /^(?:[+-]?1?\d|-20)$/.test(value.trim()) ? Number(value) || 0 : refuse('use a whole number from -20 to 19'),
);
export const size = single<number, Amount>('size', AMOUNT, (value) => readSize(value, 1));
export const countLimit = (least: number): Leaf<OrUnlimited, OrUnlimited, number> =>
  orUnlimited({ label: 'number', json: WHOLE, toConfig: Number }, (value, orElse) => readWhole(value, least, orElse));
export const sizeLimit = (least: number): Leaf<OrUnlimited, Amount, number> =>
  orUnlimited({ label: 'size', json: AMOUNT, toConfig: sizeText }, (value, orElse) => readSize(value, least, orElse));

function readSeconds(value: string): number {
  return (parseDuration(value) ?? refuse('use seconds, or a duration such as 250ms, 30s, 5m or 2h')) / 1000;
}

const milliseconds = (seconds: number): number => Math.round(seconds * 1000);
const durationText = (ms: number): string => (ms % 1000 ? `${ms}ms` : `${ms / 1000}s`);

export const duration = converted(single<number, Amount>('duration', AMOUNT, readSeconds), milliseconds, durationText);
export const positiveDuration = converted(
  single<number, Amount>('duration above 0', AMOUNT, (value) => readSeconds(value) || refuse('use a duration above 0')),
  milliseconds,
  durationText,
);

/** A bare number counts cycles, and one with a unit is a period. */
export const window = converted(
  single<number | `${number}s`, Amount>('number or duration', AMOUNT, (value) => {
    const period = /[a-z]$/.test(fold(value)) ? parseDuration(value) : undefined;
    return period ? `${period / 1000}s` : readWhole(value, 1, ' for cycles, or a period such as 30s');
  }),
  (value): Window => (typeof value === 'number' ? { cycles: value } : { period: milliseconds(parseFloat(value)) }),
  (value) => ('cycles' in value ? value.cycles : durationText(value.period)),
);

/**
 * A config in code hands us `0o22` as 18, so a number is taken as the bits themselves. `mistakes` are the numbers whose
 * writer surely meant octal and left out the `0o`.
 */
function octal(example: string, mistakes: readonly number[]): Leaf<string, string | number, number> {
  const json = orReference({ type: ['integer', 'string'], pattern: '^(0o?)?[0-7]{1,3}$' });
  const digits = leaf<string, string | number>('octal', json, (input) => {
    if (typeof input === 'number' && mistakes.includes(input)) refuse(`write 0o${input} or '0${input}'`);
    const written = typeof input === 'number' ? input.toString(8) : fold(textOf(input));
    const found = /^(?:0o)?0*([0-7]{1,3})$/.exec(written)?.[1] ?? refuse(`use octal digits, such as ${example}`);
    return found.padStart(3, '0');
  });
  return converted(digits, (value) => parseInt(value, 8));
}

export const umask = octal('022', [22, 27, 77]);
export const mode = octal('0770', [600, 660, 666, 700, 770, 777]);

export const owner = single('`user` or `user:group`', TEXT, (value) =>
  /^[^\s:]+(?::[^\s:]+)?$/.test(value) ? value : refuse('use user, or user:group'),
);

/** Reads a list, or text with commas or spaces between the items. */
export function separated(input: unknown): string[] {
  return textsOf(input).flatMap((item) => filled(item).match(/[^\s,]+/g) ?? []);
}

export const exitCodes = leaf<number[], OneOrMany<number>>(
  'list of codes',
  oneOrMany({ type: ['integer', 'string'] }),
  (input) =>
    separated(input).map((code) => (/^\d+$/.test(code) && Number(code) <= 255 ? Number(code) : refuse('use 0 to 255'))),
);

function signalNamed(word: string): string {
  const spellings = [word.toUpperCase(), `SIG${word.toUpperCase()}`];
  const known = Object.entries(constants.signals).find(([key, code]) => spellings.includes(key) || `${code}` === word);
  return known?.[0].slice('SIG'.length) ?? refuse(`use a signal such as TERM, INT or HUP in place of ${quote(word)}`);
}

export const signal = leaf<string, string | number>('signal', TEXT, (input) => signalNamed(filled(textOf(input))));

export const signals = leaf<string[], Strings>('list of signals', oneOrMany(TEXT), (input) => {
  const given = separated(input);
  if (given.length === 0) refuse('name at least one signal');
  return given.map(signalNamed);
});

/** Reads a list of some of `words`, and returns them in the order of `words`. */
export function someOf<Word extends string>(words: readonly Word[], input: unknown, cure: string): Word[] {
  const given = new Set(separated(input).map(fold));
  const known = words.filter((word) => given.has(word));
  return known.length === given.size ? known : refuse(cure);
}

export const STREAMS = ['stdout', 'stderr'] as const;

export const streams = converted(
  leaf<Stream[], OneOrMany<Stream>>('`stdout`, `stderr` or both', oneOrMany({ enum: [...STREAMS] }), (input) =>
    someOf(STREAMS, input, 'use stdout, stderr or both'),
  ),
  (given) => (given.length > 0 ? given : undefined),
);

export const SINK_WORDS = ['inherit', 'syslog', 'none'] as const;
export const STDERR_WORDS = [...SINK_WORDS, 'stdout', 'separate'];

export function isFile(sink: string | undefined): boolean {
  return sink !== undefined && !STDERR_WORDS.includes(sink);
}

/** Where a stream goes: one of `words`, or a file. */
export function sink(words: readonly string[]): Leaf<string, string, LogDestination> {
  const written = single(`path, ${alternatives(words)}`, { type: 'string', examples: [...words] }, (value) => {
    if (words.includes(fold(value))) return fold(value);
    // These are more likely a wrong guess at one of the words than the name of a file.
    const isGuess = ['stdout', 'stderr', 'null', 'true', 'false'].includes(fold(value)) || value.startsWith('~/');
    return isGuess ? refuse(`use ${oneOf([...words, 'a path such as ./out.log'])}`) : filled(value);
  });
  return converted(
    { ...written, absolute: (value, directory) => (isFile(value) ? resolvePath(directory, value) : value) },
    (value) => (value === 'separate' ? 'default' : (SINK_WORDS.find((word) => word === value) ?? { file: value })),
  );
}

/** `split` makes words of a string. A list is taken as it is. */
export function command<Split>(split: (text: string) => Split): PlainLeaf<Split | string[], CommandLine> {
  const json: JsonSchema = { type: ['string', 'array'], items: { type: ['string', 'number', 'boolean'] }, minItems: 1 };
  return leaf('command', json, (input) => {
    const words = Array.isArray(input) ? textsOf(input) : split(filled(textOf(input)));
    return Array.isArray(words) && !words[0] ? refuse('start it with a program') : words;
  });
}

export const pattern = single('[pattern](config.md#patterns)', { type: 'string' }, (value) => {
  // An empty pattern would match every process, and a script service kills those that match.
  if (!translatePattern(filled(value)).source) refuse('give it something to look for');
  return value;
});

export const address = single<string | number, string | number>(
  'port or `host:port`',
  { type: ['integer', 'string'] },
  (value) => {
    const { port } = parseAddress(value.trim());
    return value.includes(':') ? value.trim() : port;
  },
);

export const url = single('URL', { type: 'string' }, (value) =>
  /^https?:\/\//.test(fold(value)) && URL.canParse(value) ? value.trim() : refuse('use an http:// or https:// URL'),
);

function checkedBy(parse: (text: string) => unknown): (text: string) => string {
  return (value) => {
    parse(value.trim());
    return value.trim();
  };
}

/** The checked config keeps the text, and the spec gets what `parse` makes of it. */
export function parsed<Built>(label: string, parse: (text: string) => Built): Leaf<string, string, Built> {
  return converted(single(label, { type: 'string' }, checkedBy(parse)), parse);
}

/** Text that `check` accepts, which the spec gets as it is. */
export function checked(label: string, check: (text: string) => unknown): PlainLeaf<string> {
  return single(label, { type: 'string' }, checkedBy(check));
}

export const plugin = { ...parsed('`./file.js:export`', parsePlugin), absolute: absolutePlugin };
export const serverUrl = { ...checked('URL', checkServerUrl), absolute: withAbsolutePath };
export const endpoint = { ...checked('address', parseEndpoint), absolute: withAbsolutePath };
export const endpoints: PlainLeaf<string[], Strings> = {
  ...leaf('list of addresses', oneOrMany({ type: 'string' }), (input) => textsOf(input).map(checkedBy(parseEndpoint))),
  absolute: (addresses, directory) => addresses.map((address) => withAbsolutePath(address, directory)),
};

function named<Value, Extra = never>(
  read: (value: unknown, key: string) => Value,
): PlainLeaf<Record<string, Value>, Readonly<Record<string, string | number | boolean | Extra>>> {
  const json = { type: 'object', additionalProperties: { type: ['string', 'number', 'boolean', 'null'] } };
  return leaf('names and values', json, (input) => {
    if (!(input instanceof Map)) return refuse('give it names, each with its value');
    // Assigning the fields one by one would lose a variable named __proto__.
    return Object.fromEntries(
      [...(input as Map<string, unknown>)].map(([key, value]) => {
        if (!/^[^=\p{Cc}]+$/u.test(key)) refuse(`use a name with no = or control character in place of ${quote(key)}`);
        return [key, read(value, key)];
      }),
    );
  });
}

function oneValue(value: unknown, key: string): string {
  return isPlain(value) ? String(value) : refuse(`give ${quote(key)} one value`);
}

export const options = named(oneValue);
/** Null unsets a variable. */
export const environment = named<string | null, null | undefined>((value, key) =>
  value === null ? null : oneValue(value, key),
);
