/** Where some config came from. */
export interface ConfigSource {
  /** It is absent for a config that was built in code. */
  readonly file?: string;
  /** The folder that relative paths start from. */
  readonly directory: string;
  /** Whether `${…}` in its text is still to be expanded. A dialect with variables of its own has done that already. */
  readonly hasReferences?: boolean;
  /** Whether its messages give the column after the line. */
  readonly showsColumns?: boolean;
}

export interface FileSource extends ConfigSource {
  readonly file: string;
}

export interface Place {
  readonly source: ConfigSource;
  readonly line?: number;
  readonly column?: number;
  /** For data that has no lines, such as `entry.children[0].name`. */
  readonly keyPath?: string;
}

/** Native config data that is not checked yet. A value's place is that of its key. */
export type Located = Scalar | List | Mapping;

export interface Scalar {
  readonly kind: 'scalar';
  /** Text stays as typed, since only the key can tell whether `007` is a number. Only code gives the other types. */
  readonly value: string | number | boolean;
  /** Whether it was written as `null`, `~` or nothing. */
  readonly isNull?: boolean;
  readonly at: Place;
}

interface List {
  readonly kind: 'list';
  readonly items: Located[];
  readonly at: Place;
}

export interface Mapping {
  readonly kind: 'mapping';
  readonly fields: Map<string, Located>;
  readonly at: Place;
}

/** Matches what stands for `${instance+N}` until the instances are made. No config may hold a NUL of its own. */
export const INSTANCE_MARK = /\0(\d*)\0/g;

/** The mark for a reference's name, if that is `instance` or such as `instance+3000`. */
export function instanceMarkFor(name: string): string | undefined {
  const [isInstance, offset = ''] = /^instance(?:\+(\d{1,9}))?$/.exec(name) ?? [];
  return isInstance && `\0${offset}\0`;
}

export function scalar(value: Scalar['value'], at: Place): Scalar {
  return { kind: 'scalar', value, at };
}

export function nothing(at: Place, typed = ''): Scalar {
  return { kind: 'scalar', value: typed, isNull: true, at };
}

export function list(items: Located[], at: Place): List {
  return { kind: 'list', items, at };
}

export function mapping(at: Place, fields?: Iterable<readonly [string, Located]>): Mapping {
  return { kind: 'mapping', fields: new Map(fields), at };
}

export function itemsOf(node: Located): Located[] {
  return node.kind === 'list' ? node.items : [node];
}

// These two return the same node if nothing changes, so data that is included or aliased many times is held once.

export function mapItems(node: List, change: (item: Located) => Located): List {
  const items = node.items.map(change);
  return items.every((item, index) => item === node.items[index]) ? node : list(items, node.at);
}

export function mapFields(node: Mapping, change: (value: Located, key: string) => Located): Mapping {
  let copy: Mapping | undefined;
  node.fields.forEach((value, key) => {
    const changed = change(value, key);
    if (changed !== value) (copy ??= mapping(node.at, node.fields)).fields.set(key, changed);
  });
  return copy ?? node;
}

export function withKeys(section: Mapping, keep: (key: string) => boolean): Mapping {
  const kept = [...section.fields].filter(([key]) => keep(key));
  return mapping(section.at, kept);
}

export function isNothing(node: Located): boolean {
  return node.kind === 'scalar' && node.isNull === true;
}

/** The place of a key, or of the section that lacks it. */
export function placeOf(section: Mapping, key: string): Place {
  return (section.fields.get(key) ?? section).at;
}
