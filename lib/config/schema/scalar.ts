import * as v from 'valibot';
import { refuse, ValueError } from '../values/value-error';

export interface JsonSchema {
  readonly type?: string | readonly string[];
  readonly [keyword: string]: unknown;
}

/**
 * The type of a key that holds a value rather than further keys. `Input` is what a config in code may write, `Output`
 * the checked value that the `config` command prints, and `Built` the value in the spec.
 */
export interface Leaf<Output, Input = unknown, Built = unknown> extends v.GenericSchema<Input, Output> {
  /** What the reference calls this type. */
  readonly label: string;
  readonly json: JsonSchema;
  /** The value may hold a password, so no error quotes it. */
  readonly isSecret?: true;
  toSpec(value: Output): Built;
  /** Writes a value of the spec as a user would, so that a default can be shown. */
  toConfig?(value: Built): unknown;
  /** Resolves the relative paths in a value against the folder of the file that gave it. */
  absolute?(value: Output, directory: string): Output;
}

/** A leaf whose checked value goes into the spec as it is. */
export type PlainLeaf<Output, Input = string> = Leaf<Output, Input, Output>;

/** Most formats give every value as text, so `read` parses it, or calls `refuse` with advice for the user. */
export function leaf<Output, Input = string>(
  label: string,
  json: JsonSchema,
  read: (input: unknown) => Output,
): PlainLeaf<Output, Input> {
  const schema = v.pipe(
    v.unknown(),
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
  return { ...(schema as v.GenericSchema<Input, Output>), label, json, toSpec: (value) => value };
}

/** A leaf that takes one value and no list. */
export function single<Output, Input = string>(
  label: string,
  json: JsonSchema,
  read: (text: string) => Output,
): PlainLeaf<Output, Input> {
  return leaf(label, orReference(json), (input) => read(textOf(input)));
}

/** The same leaf for a spec that holds the value in another form, such as milliseconds for seconds. */
export function converted<Output, Input, Built>(
  base: Leaf<Output, Input>,
  toSpec: (value: Output) => Built,
  toConfig?: (value: NoInfer<Built>) => unknown,
): Leaf<Output, Input, Built> {
  return { ...base, toSpec, toConfig };
}

/** Lets an editor also accept a reference such as `${env.PORT}`. */
export function orReference(json: JsonSchema): JsonSchema {
  return [json.type].flat().includes('string') && !json.pattern
    ? json
    : { anyOf: [json, { type: 'string', pattern: '\\$\\{' }] };
}

export function textOf(input: unknown): string {
  return isPlain(input) ? String(input) : refuse('give it one value');
}

export function isPlain(input: unknown): input is string | number | boolean {
  return ['string', 'number', 'boolean'].includes(typeof input);
}
