import { list, type Located, type Mapping, mapping, nothing, type Place, scalar } from './ast';

/** Native config as plain data. What is undefined is left out, and so is a section that this leaves empty. */
export type Data = string | number | boolean | null | undefined | readonly Data[] | Fields;
export interface Fields {
  readonly [key: string]: Data;
}

/** Gives each value the place of its key. `placeOf` is asked for `ready.tcp` as `ready_tcp`, and for the whole as ''. */
export function locateFields(fields: Fields, placeOf: (key: string) => Place): Mapping {
  function convert(data: Data, key: string): Located | undefined {
    if (data === undefined) return undefined;
    const at = placeOf(key);
    if (data === null) return nothing(at, 'null');
    if (typeof data !== 'object') return scalar(data, at);
    if (isList(data)) {
      const items = data.flatMap((item) => convert(item, key) ?? []);
      return list(items, at);
    }
    const section = convertFields(data, `${key}_`);
    const [first] = section.fields.values();
    return first && { ...section, at: { ...first.at } };
  }

  function convertFields(data: Fields, prefix: string): Mapping {
    const section = mapping(placeOf(''));
    for (const key of Object.keys(data)) {
      const located = convert(data[key], prefix + key);
      if (located) section.fields.set(key, located);
    }
    return section;
  }

  return convertFields(fields, '');
}

export function plainData(node: Located): Data {
  if (node.kind === 'scalar') return node.isNull ? null : node.value;
  if (node.kind === 'list') return node.items.map(plainData);
  return Object.fromEntries([...node.fields].map(([key, value]) => [key, plainData(value)]));
}

function isList(data: Data): data is readonly Data[] {
  return Array.isArray(data);
}
