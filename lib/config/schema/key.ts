// How a config key is declared. The checks, the builders, the input types, the JSON Schema and docs/reference/keys.md
// all follow from the declarations in this folder.
import type { JsonSchema, Leaf } from './scalar';

export interface KeyOptions<Built = unknown> {
  /**
   * The field of the spec that gets the value, such as `startGrace` or `stop.timeout`. A key with no field does not
   * compile until its builder in `build/` takes it by name.
   */
  readonly field?: string;
  /** The key is used up in `check/`, and nothing of it reaches the spec. */
  readonly checkOnly?: true;
  /** The input types and the JSON Schema demand the key. `check/` reports its absence. */
  readonly required?: true;
  /** The value when the key is left out, in the spec's form: milliseconds, bytes, `Infinity`. */
  readonly default?: Readonly<Built>;
  /** The default in words, where no one value says it. */
  readonly defaultText?: string;
  /**
   * A change restarts the service, or for a setting takes a stop and a start of the daemon. Text says when, if not
   * always. On a section, `true` covers all of its keys.
   */
  readonly restarts?: true | string;
  /**
   * Limits a command's key on the steps of a watch: `never` refuses it, `daemon` takes it on daemon steps only, and
   * `own` keeps it from the step's hooks. Without this, every step takes the key and passes it on to its hooks.
   */
  readonly step?: 'never' | 'daemon' | 'own';
  /** A task of the library takes this key of a command too. */
  readonly task?: true;
  /** With `instances`, the key goes to the supervisor that is made, and not to each instance. */
  readonly toSupervisor?: true;
}

/** A group of keys. `check/section.ts` brings the ways of writing it to one. */
export interface KeySection<Entries extends Keys = Keys, Output = unknown, Input = unknown> {
  readonly entries: Entries;
  /** It may be given several times, and is a list once checked. */
  readonly isList?: true;
  /** A value of this type may stand for the whole section, as the value of `key`. */
  readonly shorthand?: { readonly key: string; readonly json: JsonSchema; readonly takesList?: true };
  /** For the compiler only. It is named as in valibot, so that leaves and sections are read alike. */
  readonly '~types'?: { readonly input: Input; readonly output: Output };
}

export type Key = (Leaf<unknown> | KeySection) & KeyOptions & { readonly description: string };
export type Keys = { readonly [name: string]: Key };
export type OneOrMany<Item> = Item | readonly Item[];

type TypesOf<Type> = Type extends { readonly '~types'?: infer Types } ? NonNullable<Types> : never;
export type InputOf<Type> = TypesOf<Type> extends { input: infer Input } ? Input : never;
export type OutputOf<Type> = TypesOf<Type> extends { output: infer Output } ? Output : never;
export type BuiltOf<Type> = Type extends { toSpec(value: never): infer Built } ? Built : never;

/** The keys whose options match. */
export type Where<Entries, Options> = {
  [Name in keyof Entries as Entries[Name] extends Options ? Name : never]: Entries[Name];
};

type InputsOf<Entries> = { readonly [Name in keyof Entries]: InputOf<Entries[Name]> };
type SectionInput<Entries, Needed = Where<Entries, { required: true }>> = InputsOf<Needed> &
  Partial<InputsOf<Omit<Entries, keyof Needed>>>;
type SectionOutput<Entries> = { -readonly [Name in keyof Entries]?: OutputOf<Entries[Name]> };

/** A key whose `field` is one of `Spec` that can hold its value. `Prefix` leads to a part of the spec, as `stop.` does. */
export type Into<Spec, Prefix extends string = ''> = {
  [Field in keyof Spec & string]: { field: `${Prefix}${Field}`; toSpec: (value: never) => Spec[Field] | undefined };
}[keyof Spec & string];

/** For `satisfies`: each key has no `field`, or is one of `Targets`. */
export type KeysOf<Targets> = Record<string, Targets | { field?: undefined; description: string }>;

/** The description is Markdown, and its links start from docs/reference. */
export function key<Type extends Leaf<unknown> | KeySection, const Options extends KeyOptions<BuiltOf<Type>> = object>(
  type: Type,
  description: string,
  options?: Options & Record<Exclude<keyof Options, keyof KeyOptions>, never>,
): NoInfer<Type & Options & { readonly description: string }> {
  return { ...type, ...(options as Options), description };
}

export function section<Entries extends Keys>(
  entries: Entries,
): KeySection<Entries, SectionOutput<Entries>, SectionInput<Entries>> {
  return { entries };
}

/** One section, or a list of them. */
export function sections<Entries extends Keys, Output, Input>(
  each: KeySection<Entries, Output, Input>,
): KeySection<Entries, Output[], OneOrMany<Input>> {
  return { entries: each.entries, shorthand: each.shorthand, isList: true };
}

/** A section, or a value of `type` alone, which stands for the section with only `mainKey` set. */
export function sectionOr<Entries extends Keys, Output, Input, Short>(
  { entries }: KeySection<Entries, Output, Input>,
  mainKey: keyof Entries & string,
  { json }: Leaf<unknown, Short>,
  takesList?: true,
): KeySection<Entries, Output, Input | Short> {
  return { entries, shorthand: { key: mainKey, json, takesList } };
}

export function namesWhere({ entries }: KeySection, test: (key: Key) => unknown): string[] {
  return Object.entries(entries).flatMap(([name, key]) => (test(key) ? [name] : []));
}
