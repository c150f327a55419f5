import { homedir } from 'node:os';
import { resolvePath } from '../../../util/links';
import { checkValue } from '../../check/section';
import type { Leaf } from '../../schema/scalar';
import { type Mapping, type Place, scalar } from '../../source/ast';
import type { SizeMeter } from '../../source/limits';
import type { LoadContext } from '../../source/load-context';
import { type Fields, locateFields } from '../../source/plain-data';
import { nearest, quote } from '../../source/problems';
import { refuse, ValueError } from '../../values/value-error';
import type { IniSection, IniValue } from './parser';

/** What `%(name)s` can name, besides those that the dialect always knows. */
export type Names = Pick<ReadonlyMap<string, string | number>, 'get' | 'keys'>;

/** A dialect's meaning for `%(name)s`. */
export interface Expansion {
  readonly size: SizeMeter;
  /** Throws a `ValueError`. `stray` is called for a `%` that starts no expansion, which is left in the text. */
  expand(text: string, names: Names, at: Place, stray?: () => void): string;
}

export type { Fields };

/** What all the views of one section share. */
export interface SectionContent extends IniSection {
  readonly defaults: ReadonlyMap<string, IniValue>;
  /** Every key that was looked up. Any other is unknown. Sections of one kind may share this set. */
  readonly asked: Set<string>;
  readonly expander: Expansion;
  readonly context: LoadContext;
}

interface IniKeyOptions {
  /** supervisord expands a few keys twice, so that a plain % is written %%%% there. */
  readonly twice?: boolean;
  /** A value that cannot be expanded is left out with a warning. */
  readonly optional?: boolean;
}

/** A section of the file, seen with some set of names for `%(…)s`. A wrong value is reported, and reads as absent. */
export class SectionView {
  constructor(
    readonly content: SectionContent,
    private readonly names: Names = new Map(),
  ) {}

  with(more: Readonly<Record<string, string | number>>): SectionView {
    const { names } = this;
    const get: Names['get'] = (name) => (Object.hasOwn(more, name) ? more[name] : names.get(name));
    return new SectionView(this.content, { get, keys: () => new Set([...names.keys(), ...Object.keys(more)]).keys() });
  }

  /** Makes each variable known as `ENV_NAME`. They are not copied or listed among the keys, since there may be many. */
  withEnvironment(variables: ReadonlyMap<string, string>): SectionView {
    const { names } = this;
    const get: Names['get'] = (name) =>
      (name.startsWith('ENV_') ? variables.get(name.slice('ENV_'.length)) : undefined) ?? names.get(name);
    return new SectionView(this.content, { get, keys: () => names.keys() });
  }

  /** The value as it was typed, with nothing expanded. */
  raw(key: string): string | undefined {
    this.content.asked.add(key);
    return this.valueOf(key)?.text;
  }

  text(key: string, options?: IniKeyOptions): string | undefined {
    return this.parse(key, (text) => text, options);
  }

  /** Checks the value against the schema of a native scalar. */
  get<Output>(key: string, leaf: Leaf<Output>): Output | undefined {
    const text = this.text(key);
    if (text === undefined) return undefined;
    return checkValue(leaf, scalar(text, this.placeOf(key)), key, this.content.context.problems);
  }

  parse<Output>(
    key: string,
    read: (text: string) => Output,
    { twice, optional }: IniKeyOptions = {},
  ): Output | undefined {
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

  path(key: string, folder: string, options?: IniKeyOptions): string | undefined {
    return this.parse(key, (text) => (text ? this.absolute(text, folder) : undefined), options);
  }

  /** Resolves a path, with `~` for the home folder. Throws a `ValueError` for `~user`. */
  absolute(path: string, folder: string): string {
    if (/^~[^/]/.test(path)) refuse("write out that user's home folder");
    const home = (): string => this.content.context.env.HOME ?? homedir();
    return resolvePath(folder, path.replace(/^~/, home));
  }

  require(key: string): void {
    if (this.raw(key) === undefined) this.error(key, `[${this.content.name}] has no ${key}, add it`);
  }

  error(key: string, message: string): void {
    this.content.context.problems.error(this.placeOf(key), message);
  }

  warn(key: string, message: string): void {
    this.content.context.problems.warn(this.placeOf(key), message);
  }

  warnOfCase(meant: string): void {
    const { name, at, context } = this.content;
    context.problems.suspect(at, `${quote(name)} is ignored for its letter case, write [${meant}]`);
  }

  /** Call this last, since a key counts as known only once it has been looked up. */
  warnOfUnknownKeys(): void {
    const { values, asked } = this.content;
    for (const key of [...values.keys()].filter((key) => !asked.has(key))) {
      const meant = nearest(key, asked);
      this.warn(key, `unknown key ${quote(key)} is ignored, ${meant ? `did you mean ${meant}?` : 'remove it'}`);
    }
  }

  /**
   * Turns plain data into `Located` data. A native key gets the place of the INI key that `origins` names for it, or
   * else of the one with its own name, where `ready.tcp` is spelt `ready_tcp`.
   */
  locate(fields: Fields, origins: Readonly<Record<string, string>> = {}): Mapping {
    return locateFields(fields, (key) => this.placeOf(Object.hasOwn(origins, key) ? (origins[key] ?? key) : key));
  }

  /** Returns a new object each time, because an error silences all later ones at the same `Place` object. */
  placeOf(key: string): Place {
    return { ...(this.valueOf(key) ?? this.content).at };
  }

  protected valueOf(key: string): IniValue | undefined {
    return this.content.values.get(key) ?? this.content.defaults.get(key);
  }
}
