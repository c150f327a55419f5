import type { ParsedNode, YAMLMap } from 'yaml';
import {
  type ConfigSource,
  itemsOf,
  list,
  type Located,
  type Mapping,
  mapping,
  nothing,
  type Place,
  scalar,
} from '../../source/ast';
import { loadYaml } from '../../source/lazy';
import { SizeMeter, VALUE_BYTES } from '../../source/limits';
import { addField, type Problems, quote } from '../../source/problems';
import { parseYaml } from './parse';

/**
 * Reads YAML as `Located` data. An alias shares its anchor's data but counts for its full size, so that
 * aliases which double at each level are refused without being built.
 */
export function readYaml(text: string, source: ConfigSource, problems: Problems): Located {
  const { document, placeAt } = parseYaml(text, source, problems);
  const { isAlias, isMap, isScalar, isSeq } = loadYaml();
  const anchors = new Map<string, { value: Located; size: number }>();
  const meter = new SizeMeter(problems);

  function convert(node: ParsedNode | null, at: Place, besidesText = VALUE_BYTES): Located {
    if (isAlias(node)) {
      const cure = 'add one or put the text in quotes';
      const anchor =
        anchors.get(node.source) ??
        problems.abort(at, `no anchor ${quote(node.source)} comes before this alias, ${cure}`);
      meter.add(anchor.size, at);
      return { ...anchor.value, at };
    }
    const before = meter.total;
    const value = content(node, at);
    meter.add(besidesText + (value.kind === 'scalar' ? String(value.value).length : 0), at);
    if (node?.anchor) anchors.set(node.anchor, { value, size: meter.total - before });
    return value;
  }

  function content(node: ParsedNode | null, at: Place): Located {
    if (isMap(node)) return section(node, at);
    if (isSeq(node)) {
      // `!!omap` and `!!pairs` hold bare pairs, which have no range.
      if (node.items.some((item) => !item.range)) problems.abort(at, 'this tag has no use here, write a plain list');
      const items = node.items.map((item) => convert(item, placeAt(item.range[0])));
      return list(items, at);
    }
    if (!isScalar(node)) return nothing(at);
    return node.value === null ? nothing(at, node.source) : scalar(node.source, at);
  }

  function section(node: YAMLMap.Parsed, at: Place): Mapping {
    const own = mapping(at);
    const merged: Located[] = [];
    for (const pair of node.items) {
      const keyAt = placeAt(pair.key.range[0]);
      const key = convert(pair.key, keyAt, 0);
      const value = convert(pair.value, keyAt);
      if (key.kind !== 'scalar') problems.error(keyAt, 'a key must be plain text, put quotes around it');
      else if (key.value === '<<' && isScalar(pair.key) && pair.key.type === 'PLAIN') merged.push(value);
      else addField(own, String(key.value), value, problems);
    }
    for (const base of merged.flatMap(itemsOf)) {
      if (base.kind !== 'mapping') problems.error(base.at, '<< merges keys, give it an alias of a section');
      else for (const [key, value] of base.fields) if (!own.fields.has(key)) own.fields.set(key, value);
    }
    return own;
  }

  return convert(document.contents, placeAt(document.contents?.range[0] ?? 0));
}
