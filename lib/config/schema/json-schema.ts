import { type JsonSchema, toJsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { commandKeys, scriptKeys, supervisorKeys } from './keys';
import { settingsKeys } from './settings';
import { watchKeys } from './watch';

const reference = (name: string): JsonSchema => ({ $ref: `#/definitions/${name}` });

/** The schema for editors. It knows the keys and the shapes of their values, but not the rules between keys. */
export function jsonSchema(): JsonSchema {
  const children = reference('children');
  const paths: JsonSchema = { type: ['string', 'array'], items: { type: 'string' } };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'simplevisor-ts config',
    ...section({ $schema: { type: 'string' }, simplevisor: section(keysOf(settingsKeys)), entry: reference('entry') }),
    required: ['entry'],
    definitions: {
      entry: { anyOf: [reference('supervisor'), reference('command'), reference('script'), reference('watch')] },
      children: {
        description: 'Entries and includes, in the order in which they start.',
        anyOf: [
          { type: 'array', items: children },
          reference('entry'),
          { ...section({ include: paths }), required: ['include'] },
          { ...section({ entry: children }), required: ['entry'] },
        ],
      },
      supervisor: { ...section({ ...keysOf(supervisorKeys), children }), required: ['children'] },
      command: { ...section(keysOf(commandKeys)), required: ['name', 'command'] },
      watch: { ...section(keysOf(watchKeys)), required: ['name', 'files', 'steps'] },
      script: {
        ...section(keysOf(scriptKeys)),
        required: ['name'],
        anyOf: [{ required: ['control'] }, { required: ['start'] }],
      },
    },
  };
}

function section(properties: JsonSchema['properties']): JsonSchema {
  return { type: 'object', properties, patternProperties: { '^var_': {} }, additionalProperties: false };
}

function keysOf(schema: v.GenericSchema): JsonSchema['properties'] {
  return toJsonSchema(schema, {
    typeMode: 'input',
    errorMode: 'ignore',
    overrideSchema: ({ valibotSchema }) =>
      'wrapped' in valibotSchema ? describeLeaf(valibotSchema.wrapped as v.GenericSchema) : undefined,
  }).properties;
}

function describeLeaf(schema: v.GenericSchema): JsonSchema | undefined {
  return 'json' in schema ? { description: v.getDescription(schema), ...(schema.json as JsonSchema) } : undefined;
}
