import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { checkValue } from '../../check/section';
import type { Leaf } from '../../schema/scalar';
import type { SizeMeter } from '../../source/limits';
import { list, type Located, type Mapping, mapping, nothing, type Place, scalar } from '../../source/ast';
import { nearest, quote } from '../../source/problems';
import type { LoadContext } from '../../source/load-context';
import { ValueError, refuse } from '../../values/value-error';
import type { IniSection, IniValue } from './parser';

/** What `%(name)s` can name, besides those that the dialect always knows. */
export type Names = Pick<ReadonlyMap<string, string | number>, 'get' | 'keys'>;

const NO_NAMES: Names = new Map();

/** A dialect's meaning for `%(name)s`. */
export interface Expansion {
  readonly size: SizeMeter;
  /** Throws a `Refusal`. `stray` is called for a `%` that starts no expansion, which stays. */
  expand(text: string, names: Names, at: Place, stray?: () => void): string;
}

/** Native config as plain data. What is undefined is left out, and so is a section that this leaves empty. */
export type Data = string | number | boolean | null | undefined | readonly Data[] | Fields;
export interface Fields {
  readonly [key: string]: Data;
}

/** What all the views of one section share. */
export interface Content extends IniSection {
  readonly defaults: ReadonlyMap<string, IniValue>;
  /** The keys that were looked for, which are the ones that it knows. Sections of one kind may share them. */
  readonly asked: Set<string>;
  readonly expander: Expansion;
  readonly reading: LoadContext;
}

interface Manner {
  /** supervisord expands a few keys twice, so that a plain % is written %%%% there. */
  readonly twice?: boolean;
  /** A value that cannot be expanded is left out with a warning. */
  readonly optional?: boolean;
}

/** A section of the file, seen with some set of names for `%(…)s`. A wrong value is reported, and reads as absent. */
export class Section {
  constructor(
    readonly content: Content,
    private readonly names = NO_NAMES,
  ) {}

  with(more: Readonly<Record<string, string | number>>): Section {
    const { names } = this;
    const get: Names['get'] = (name) => (Object.hasOwn(more, name) ? more[name] : names.get(name));
    return new Section(this.content, { get, keys: () => new Set([...names.keys(), ...Object.keys(more)]).keys() });
  }

  /** As `ENV_NAME`. They are neither copied nor listed among the keys, since there may be many. */
  withEnvironment(variables: ReadonlyMap<string, string>): Section {
    const { names } = this;
    const get: Names['get'] = (name) =>
      (name.startsWith('ENV_') ? variables.get(name.slice('ENV_'.length)) : undefined) ?? names.get(name);
    return new Section(this.content, { get, keys: () => names.keys() });
  }

  /** As it was typed. */
  raw(key: string): string | undefined {
    this.content.asked.add(key);
    return this.valueOf(key)?.text;
  }

  text(key: string, manner?: Manner): string | undefined {
    return this.parse(key, (text) => text, manner);
  }

  /** Read as the native kind of value that `leaf` is. */
  get<Output>(key: string, leaf: Leaf<Output>): Output | undefined {
    const text = this.text(key);
    if (text === undefined) return undefined;
    return checkValue(leaf, scalar(text, this.placeOf(key)), key, this.content.reading.problems);
  }

  /** `read` may throw a `Refusal`. */
  parse<Output>(key: string, read: (text: string) => Output, { twice, optional }: Manner = {}): Output | undefined {
    const raw = this.raw(key);
    if (raw === undefined) return undefined;
    const { expander } = this.content;
    const at = this.placeOf(key);
    const stray = (): void => this.warn(key, `a % in ${key} starts no expansion and stays as it is, write %% for it`);
    try {
      const text = expander.expand(raw, this.names, at, stray);
      return read(twice ? expander.expand(text, this.names, at) : text);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      if (optional) this.warn(key, `${key} is left out, ${error.message}`);
      else this.error(key, `cannot read ${key}, ${error.message}`);
      return undefined;
    }
  }

  /** An empty value counts as none. */
  path(key: string, folder: string, manner?: Manner): string | undefined {
    return this.parse(key, (text) => (text ? this.absolute(text, folder) : undefined), manner);
  }

  /** Throws a `Refusal`. */
  absolute(path: string, folder: string): string {
    if (/^~[^/]/.test(path)) refuse("write out that user's home folder");
    const home = (): string => this.content.reading.env.HOME ?? homedir();
    return resolve(folder, path.replace(/^~/, home));
  }

  /** Reports a key that is needed and absent. */
  require(key: string): void {
    if (this.raw(key) === undefined) this.error(key, `[${this.content.name}] has no ${key}, add it`);
  }

  error(key: string, message: string): void {
    this.content.reading.problems.error(this.placeOf(key), message);
  }

  warn(key: string, message: string): void {
    this.content.reading.problems.warn(this.placeOf(key), message);
  }

  /** For a header that differs from the one `meant` in nothing else. */
  warnOfCase(meant: string): void {
    const { name, at, reading } = this.content;
    reading.problems.suspect(at, `${quote(name)} is ignored for its letter case, write [${meant}]`);
  }

  /** Once everything has been read from it. */
  warnOfUnknownKeys(): void {
    const { values, asked } = this.content;
    for (const key of [...values.keys()].filter((key) => !asked.has(key))) {
      const meant = nearest(key, asked);
      this.warn(key, `unknown key ${quote(key)} is ignored, ${meant ? `did you mean ${meant}?` : 'remove it'}`);
    }
  }

  /**
   * Each native key is placed at the key that it came from: the one in `origins`, or else the one of its own name, with
   * `ready.tcp` as `ready_tcp`.
   */
  locate(fields: Fields, origins: Readonly<Record<string, string>> = {}): Mapping {
    const convert = (data: Data, key: string): Located | undefined => {
      if (data === undefined) return undefined;
      const at = this.placeOf(Object.hasOwn(origins, key) ? (origins[key] ?? key) : key);
      if (data === null) return nothing(at, 'null');
      if (typeof data !== 'object') return scalar(data, at);
      if (isList(data))
        return list(
          data.flatMap((item) => convert(item, key) ?? []),
          at,
        );
      const section = convertFields(data, `${key}_`);
      const [first] = section.fields.values();
      return first && { ...section, at: { ...first.at } };
    };
    const convertFields = (data: Fields, prefix: string): Mapping => {
      const section = mapping(this.placeOf(''));
      for (const key of Object.keys(data)) {
        const located = convert(data[key], prefix + key);
        if (located) section.fields.set(key, located);
      }
      return section;
    };
    return convertFields(fields, '');
  }

  /** A new object each time, since an error at a place silences whatever else is at that very one. */
  placeOf(key: string): Place {
    return { ...(this.valueOf(key) ?? this.content).at };
  }

  protected valueOf(key: string): IniValue | undefined {
    return this.content.values.get(key) ?? this.content.defaults.get(key);
  }
}

function isList(data: Data): data is readonly Data[] {
  return Array.isArray(data);
}
