import * as v from 'valibot';

export type Section = v.StrictObjectSchema<v.ObjectEntries, undefined>;

/** Every key may be left out. What an entry needs, and which keys go together, is for `check/` to say. */
export function key<Schema extends v.GenericSchema>(
  schema: Schema,
  description: string,
): v.OptionalSchema<v.GenericSchema<v.InferInput<Schema>, v.InferOutput<Schema>>, undefined> {
  return v.optional(v.pipe(schema, v.description(description)));
}

/** Tells `check/section.ts` to bring several ways of writing a value to one. */
export interface Shape {
  readonly each?: Section;
  readonly section?: Section;
  readonly mainKey?: string;
  readonly takesList?: true;
  readonly isSecret?: true;
}

function shaped<Output>(forEditors: v.GenericSchema, shape: Shape): v.GenericSchema<unknown, Output> {
  return { ...forEditors, ...shape } as v.GenericSchema<unknown, Output>;
}

/** One section, or a list of them. */
export function sections<Schema extends Section>(each: Schema): v.GenericSchema<unknown, v.InferOutput<Schema>[]> {
  return shaped(v.union([each, v.array(each)]), { each });
}

/** The same, where each may be the value of its `mainKey` alone. */
export function sectionsOr<Schema extends Section>(
  mainKey: keyof Schema['entries'] & string,
  each: Schema,
): v.GenericSchema<unknown, v.InferOutput<Schema>[]> {
  const item = v.union([v.string(), v.number(), each]);
  return shaped(v.union([item, v.array(item)]), { each, mainKey });
}

/** A value that may hold a password, so that no error quotes it. */
export function secret<Output>(schema: v.GenericSchema<unknown, Output>): v.GenericSchema<unknown, Output> {
  return shaped(schema, { isSecret: true });
}

/** A section, or the value of its `mainKey` alone: text, or one of `others`. */
export function sectionOr<Schema extends Section>(
  mainKey: keyof Schema['entries'] & string,
  section: Schema,
  ...others: v.GenericSchema[]
): v.GenericSchema<unknown, v.InferOutput<Schema>> {
  return shaped(v.union([v.string(), ...others, section]), { section, mainKey });
}

/** The same, where that value is text or a list of it. */
export function sectionOrList<Schema extends Section>(
  mainKey: keyof Schema['entries'] & string,
  section: Schema,
): v.GenericSchema<unknown, v.InferOutput<Schema>> {
  return shaped(v.union([v.string(), v.array(v.string()), section]), { section, mainKey, takesList: true });
}
