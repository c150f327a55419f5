import { commandKeys } from './command';
import { type Key, type KeySection, namesWhere } from './key';
import type { JsonSchema } from './scalar';
import { scriptKeys } from './script';
import { settingsKeys } from './settings';
import { supervisorKeys } from './supervisor';
import { oneOrMany } from './values';
import { watchKeys } from './watch';

const reference = (name: string): JsonSchema => ({ $ref: `#/definitions/${name}` });

/** The schema for editors. It knows the keys and the shapes of their values, but not the rules between keys. */
export function jsonSchema(): JsonSchema {
  const children = reference('children');
  const paths = { type: ['string', 'array'], items: { type: 'string' } };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'simplevisor-ts config',
    ...objectOf({ $schema: { type: 'string' }, simplevisor: sectionSchema(settingsKeys), entry: reference('entry') }, [
      'entry',
    ]),
    definitions: {
      entry: { anyOf: ['supervisor', 'command', 'script', 'watch'].map(reference) },
      children: {
        anyOf: [
          { type: 'array', items: children },
          reference('entry'),
          objectOf({ include: paths }, ['include']),
          objectOf({ entry: children }, ['entry']),
        ],
      },
      supervisor: sectionSchema(supervisorKeys),
      command: sectionSchema(commandKeys),
      watch: sectionSchema(watchKeys),
      script: { ...sectionSchema(scriptKeys), anyOf: [{ required: ['control'] }, { required: ['start'] }] },
    },
  };
}

/** A key's default as a user would write it. Undefined when it has none, or only one in words. */
export function defaultOf(key: Key): unknown {
  if ('entries' in key || key.defaultText) return undefined;
  return key.default === undefined ? key.json.default : (key.toConfig?.(key.default) ?? key.default);
}

export function withoutLinks(markdown: string): string {
  return markdown.replace(/\[([^\]]+)\]\([^)]+\)/g, '$1');
}

function objectOf(properties: Record<string, JsonSchema>, required: string[]): JsonSchema {
  return { type: 'object', properties, required, patternProperties: { '^var_': {} }, additionalProperties: false };
}

function sectionSchema(section: KeySection): JsonSchema {
  const { entries, shorthand, isList } = section;
  const properties = Object.fromEntries(Object.entries(entries).map(([name, key]) => [name, keySchema(key)]));
  const required = namesWhere(section, (key) => key.required);
  const full = objectOf(properties, required);
  const one = shorthand ? { anyOf: [shorthand.json, full] } : full;
  return isList ? oneOrMany(one) : one;
}

function keySchema(key: Key): JsonSchema {
  return {
    description: withoutLinks(key.description) + (key.defaultText ? ` Default: ${key.defaultText}.` : ''),
    ...('entries' in key ? sectionSchema(key) : key.json),
    default: defaultOf(key),
  };
}
