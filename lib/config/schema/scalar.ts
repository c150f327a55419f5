import type { JsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { ValueError, refuse } from '../values/value-error';

type Plain = string | number | boolean;

/** What a key holds when it is not a section of further keys. */
export type Leaf<Output> = v.GenericSchema<unknown, Output>;

/**
 * Files give every value as text, so a leaf is a function that reads one or refuses it. `json` tells editors the
 * same in their terms.
 */
export function leaf<Output>(json: JsonSchema, read: (input: unknown) => Output): Leaf<Output> {
  return v.pipe(
    { ...v.unknown(), json },
    v.rawTransform(({ dataset, addIssue, NEVER }) => {
      try {
        return read(dataset.value);
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        addIssue({ message: error.message });
        return NEVER;
      }
    }),
  );
}

/** One value, which editors also let be a reference such as `${env.PORT}`. */
export function single<Output>(json: JsonSchema, read: (text: string) => Output): Leaf<Output> {
  return leaf(orReference(json), (input) => read(textOf(input)));
}

export function orReference(json: JsonSchema): JsonSchema {
  return [json.type].flat().includes('string') && !json.pattern
    ? json
    : { anyOf: [json, { type: 'string', pattern: '\\$\\{' }] };
}

export function textOf(input: unknown): string {
  return isPlain(input) ? String(input) : refuse('give it one value');
}

export function isPlain(input: unknown): input is Plain {
  return ['string', 'number', 'boolean'].includes(typeof input);
}
