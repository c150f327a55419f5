import { constants } from 'node:os';
import type { JsonSchema } from '@valibot/to-json-schema';
import { nearest, oneOf, quote } from '../source/problems';
import { parseAddress } from '../values/address';
import { checkServerUrl, parseEndpoint } from '../values/endpoint';
import { EVENT_TYPES } from '../values/events';
import { translatePattern } from '../values/pattern';
import { parsePlugin } from '../values/plugin';
import { refuse } from '../values/value-error';
import { parseDuration, parseSize } from '../values/units';
import { isPlain, type Leaf, leaf, orReference, single, textOf } from './scalar';

const TEXT: JsonSchema = { type: ['string', 'number'] };
const WHOLE: JsonSchema = { type: ['integer', 'string'], minimum: 0, pattern: '^\\d+$' };
const AMOUNT: JsonSchema = { type: ['number', 'string'], minimum: 0, pattern: '^[\\d.]+ ?[a-zA-Z]*$' };
const UNLIMITED = 'unlimited';

export const fold = (text: string): string => text.trim().toLowerCase();
const filled = (text: string): string => (text.trim() ? text : refuse('give it a value'));
export const oneOrMany = (json: JsonSchema): JsonSchema => ({ anyOf: [json, { type: 'array', items: json }] });
export const textsOf = (input: unknown): string[] => (Array.isArray(input) ? input : [input]).map(textOf);

export const text = single(TEXT, filled);

export const path = single({ type: 'string' }, (value) =>
  /^~(?:\/|$)/.test(value) ? refuse('write ${env.HOME} for ~') : filled(value),
);

function readName(value: string): string {
  const isBad = /[/\p{Cc}]/u.test(value) || ['', '.', '..'].includes(value.trim());
  return isBad ? refuse('use a name with no / or control character, other than . and ..') : value;
}

export const name = single(TEXT, readName);
export const names = leaf(oneOrMany(TEXT), (input) => [...new Set(textsOf(input).map(readName))]);

export function choice<const Word extends string>(words: readonly Word[]): Leaf<Word> {
  return single(
    { enum: words.flatMap((word) => (word === 'null' ? [word, null] : [word])) },
    (value) => words.find((word) => word === fold(value)) ?? refuse(`use ${oneOf(words)}`),
  );
}

export function readFlag(value: string): boolean | undefined {
  if (['true', 'yes', 'y', 'on', '1'].includes(fold(value))) return true;
  return ['false', 'no', 'n', 'off', '0'].includes(fold(value)) ? false : undefined;
}

export const flag = single({ enum: [true, false, 'true', 'false', 'yes', 'no', 'on', 'off'] }, (value) => {
  return readFlag(value) ?? refuse('use true or false');
});

export const compression = single({ enum: [true, false, 'delayed'] }, (value) =>
  fold(value) === 'delayed' ? 'delayed' : (readFlag(value) ?? refuse('use true, false or delayed')),
);

export const flagOrReason = single({ type: ['boolean', 'string'] }, (value) => readFlag(value) ?? filled(value));

function readWhole(value: string, least: number, orElse = ''): number {
  const number = /^\+?\d+(?:\.0+)?$/.test(value.trim()) ? Number(value) : NaN;
  return Number.isSafeInteger(number) && number >= least ? number : refuse(`use a whole number from ${least}${orElse}`);
}

function readSize(value: string, least: number, orElse = ''): number {
  const bytes = parseSize(value) ?? -1;
  return bytes >= least ? bytes : refuse(`use bytes${least > 0 ? ' above 0' : ''} or a size such as 50MB${orElse}`);
}

function orUnlimited(json: JsonSchema, least: number, read: typeof readWhole): Leaf<number | typeof UNLIMITED> {
  return single({ anyOf: [json, { const: UNLIMITED }] }, (value) =>
    fold(value) === UNLIMITED ? UNLIMITED : read(value, least, `, or ${UNLIMITED}`),
  );
}

export const count = single(WHOLE, (value) => readWhole(value, 1));
export const integer = single({ type: ['integer', 'string'], pattern: '^[+-]?\\d+$' }, (value) =>
  /^[+-]?\d{1,15}$/.test(value.trim()) ? Number(value) || 0 : refuse('use a whole number'),
);
export const size = single(AMOUNT, (value) => readSize(value, 1));
export const countLimit = (least: number): Leaf<number | typeof UNLIMITED> => orUnlimited(WHOLE, least, readWhole);
export const sizeLimit = (least: number): Leaf<number | typeof UNLIMITED> => orUnlimited(AMOUNT, least, readSize);

function readSeconds(value: string): number {
  return (parseDuration(value) ?? refuse('use seconds, or a duration such as 250ms, 30s, 5m or 2h')) / 1000;
}

export const duration = single(AMOUNT, readSeconds);
export const positiveDuration = single(AMOUNT, (value) => readSeconds(value) || refuse('use a duration above 0'));

/** A number of cycles, or a period, which only its unit tells apart. */
export const window = single(AMOUNT, (value): number | `${number}s` => {
  const period = /[a-z]$/.test(fold(value)) ? parseDuration(value) : undefined;
  return period ? `${period / 1000}s` : readWhole(value, 1, ' for cycles, or a period such as 30s');
});

/** Code hands us `0o22` as 18, so there a number is the bits themselves. `slips` can only be octal in intent. */
function octal(example: string, slips: readonly number[]): Leaf<string> {
  return leaf(orReference({ type: ['integer', 'string'], pattern: '^(0o?)?[0-7]{1,3}$' }), (input) => {
    if (typeof input === 'number' && slips.includes(input)) refuse(`write 0o${input} or '0${input}'`);
    const written = typeof input === 'number' ? input.toString(8) : fold(textOf(input));
    const digits = /^(?:0o)?0*([0-7]{1,3})$/.exec(written)?.[1] ?? refuse(`use octal digits, such as ${example}`);
    return digits.padStart(3, '0');
  });
}

export const umask = octal('022', [22, 27, 77]);
export const mode = octal('0770', [600, 660, 666, 700, 770, 777]);

export const owner = single(TEXT, (value) =>
  /^[^\s:]+(?::[^\s:]+)?$/.test(value) ? value : refuse('use user, or user:group'),
);

/** A list, or its items with commas or spaces between them. */
export function separated(input: unknown): string[] {
  return textsOf(input).flatMap((item) => filled(item).match(/[^\s,]+/g) ?? []);
}

export const exitCodes = leaf(oneOrMany({ type: ['integer', 'string'] }), (input) =>
  separated(input).map((code) => (/^\d+$/.test(code) && Number(code) <= 255 ? Number(code) : refuse('use 0 to 255'))),
);

export const signals = leaf(oneOrMany(TEXT), (input) => {
  const given = separated(input);
  if (given.length === 0) refuse('name at least one signal');
  return given.map((word) => {
    const spellings = [word.toUpperCase(), `SIG${word.toUpperCase()}`];
    const known = Object.entries(constants.signals).find(
      ([key, code]) => spellings.includes(key) || `${code}` === word,
    );
    return known?.[0].slice('SIG'.length) ?? refuse(`use a signal such as TERM, INT or HUP in place of ${quote(word)}`);
  });
});

const STREAMS = ['stdout', 'stderr'] as const;

export const streams = leaf(oneOrMany({ enum: [...STREAMS] }), (input) => {
  const given = separated(input).map(fold);
  const known = STREAMS.filter((stream) => given.includes(stream));
  return known.length === new Set(given).size ? known : refuse('use stdout, stderr or both');
});

export const eventTypes = leaf(oneOrMany({ type: 'string', examples: [...EVENT_TYPES] }), (input) => {
  const given = [...new Set(separated(input).map((word) => word.toUpperCase()))];
  const unknown = given.find((word) => !EVENT_TYPES.includes(word));
  if (unknown) refuse(`use a type such as ${nearest(unknown, EVENT_TYPES) ?? 'TICK_60'} in place of ${quote(unknown)}`);
  return given.length > 0 ? given : refuse('name at least one type of event');
});

export const SINK_WORDS = ['inherit', 'syslog', 'none'] as const;

export function sink(words: readonly string[]): Leaf<string> {
  return single({ type: 'string', examples: [...words] }, (value) => {
    if (words.includes(fold(value))) return fold(value);
    // More likely a guess at one of the words than the name of a file.
    const isGuess = ['stdout', 'stderr', 'null', 'true', 'false'].includes(fold(value)) || value.startsWith('~/');
    return isGuess ? refuse(`use ${oneOf([...words, 'a path such as ./out.log'])}`) : filled(value);
  });
}

/** A list is taken as it is. */
export function command<Split>(split: (text: string) => Split): Leaf<Split | string[]> {
  const json: JsonSchema = { type: ['string', 'array'], items: { type: ['string', 'number', 'boolean'] }, minItems: 1 };
  return leaf(json, (input) => {
    const words = Array.isArray(input) ? textsOf(input) : split(filled(textOf(input)));
    return Array.isArray(words) && !words[0] ? refuse('start it with a program') : words;
  });
}

export const pattern = single({ type: 'string' }, (value) => {
  // A pattern picks processes to kill.
  if (!translatePattern(filled(value)).source) refuse('give it something to look for');
  return value;
});

export const address = single({ type: ['integer', 'string'] }, (value) => {
  const { port } = parseAddress(value.trim());
  return value.includes(':') ? value.trim() : port;
});

export const url = single({ type: 'string' }, (value) =>
  /^https?:\/\//.test(fold(value)) && URL.canParse(value) ? value.trim() : refuse('use an http:// or https:// URL'),
);

/** Keeps the text, once `parse` has taken it. */
function parsedBy(parse: (text: string) => unknown): (text: string) => string {
  return (value) => {
    parse(value.trim());
    return value.trim();
  };
}

export const parsed = (parse: (text: string) => unknown): Leaf<string> => single({ type: 'string' }, parsedBy(parse));

export const plugin = parsed(parsePlugin);
export const endpoint = parsed(parseEndpoint);
export const endpoints = leaf(oneOrMany({ type: 'string' }), (input) => textsOf(input).map(parsedBy(parseEndpoint)));

export const serverUrl = parsed(checkServerUrl);

function named<Value>(read: (value: unknown, key: string) => Value): Leaf<Record<string, Value>> {
  return leaf({ type: 'object', additionalProperties: { type: ['string', 'number', 'boolean', 'null'] } }, (input) => {
    if (!(input instanceof Map)) return refuse('give it names, each with its value');
    // Not by assignment, which would lose a variable named __proto__.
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
export const environment = named((value, key) => (value === null ? null : oneValue(value, key)));
