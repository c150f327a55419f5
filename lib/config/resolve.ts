import { dirname } from 'node:path';
import { dialectOf } from './dialects';
import { References, type Variables } from './references';
import { limitDepth, SizeMeter, VALUE_SIZE } from './source/limits';
import { isNothing, list, type Located, type Mapping, mapping, nothing } from './source/located';
import { addField, quote } from './source/problems';
import type { Reading } from './source/reading';
import { Scope } from './source/scope';

/** The sections whose keys are the user's own names. */
const OWN_NAMES = ['env', 'options'];

/**
 * Brings every way of writing native data to one: keys in lower case, variables expanded and gone, and `children` a
 * list with its includes read.
 */
export function resolveData(data: Located, reading: Reading): Located {
  const { problems } = reading;
  const size = new SizeMeter(problems);
  const references = new References(reading, size);

  function resolve(node: Located, scope: Variables, depth: number): Located {
    limitDepth(depth, node.at, problems);
    size.add(VALUE_SIZE, node.at);
    if (node.kind === 'scalar') return references.expand(node, scope);
    if (node.kind === 'mapping') return resolveSection(node, scope, depth);
    return list(
      node.items.map((item) => resolve(item, scope, depth + 1)),
      node.at,
    );
  }

  function resolveSection(section: Mapping, outer: Variables, depth: number): Mapping {
    const { fields, scope } = enter(section, outer);
    for (const [key, value] of fields) {
      if (key === 'children') fields.set(key, resolveChildren(value, scope, depth + 1));
      else if (OWN_NAMES.includes(key) && value.kind === 'mapping')
        fields.set(key, resolveEnv(value, scope, depth + 1));
      else fields.set(key, resolve(value, scope, depth + 1));
    }
    return mapping(section.at, fields);
  }

  /** A section's keys in lower case, with its variables moved from among them into a scope. */
  function enter(section: Mapping, outer: Variables): { fields: Mapping['fields']; scope: Variables } {
    const folded = mapping(section.at);
    for (const [key, value] of section.fields) {
      size.add(key.length, value.at);
      addField(folded, key.toLowerCase(), value, problems);
    }
    const scope = new Scope(outer);
    for (const [key, value] of folded.fields) {
      if (!key.startsWith('var_')) continue;
      scope.set(key, value.kind === 'scalar' ? references.expand(value, scope) : value);
      folded.fields.delete(key);
    }
    return { fields: folded.fields, scope };
  }

  /** The keys here keep their case. */
  function resolveEnv({ fields, at }: Mapping, scope: Variables, depth: number): Mapping {
    for (const name of fields.keys()) size.add(name.length, at);
    return mapping(
      at,
      [...fields].map(([name, value]) => [name, resolve(value, scope, depth + 1)]),
    );
  }

  /** Only `[]` as typed stays an empty list. Includes that came to nothing are no way to ask for an empty tree. */
  function resolveChildren(node: Located, scope: Variables, depth: number): Located {
    if (node.kind === 'list' && node.items.length === 0) return node;
    const entries = entriesIn(node, scope, depth);
    return entries.length > 0 ? list(entries, node.at) : nothing(node.at);
  }

  function entriesIn(node: Located, outer: Variables, depth: number): Located[] {
    limitDepth(depth, node.at, problems);
    size.add(VALUE_SIZE, node.at);
    if (node.kind === 'list') return node.items.flatMap((item) => entriesIn(item, outer, depth + 1));
    if (node.kind === 'scalar') return isNothing(node) ? [] : [node];
    const keys = [...node.fields.keys()].map((key) => key.toLowerCase());
    const wrapper = ['entry', 'include'].find((key) => keys.includes(key));
    if (!wrapper) return keys.length > 0 ? [resolve(node, outer, depth)] : [];

    const { fields, scope } = enter(node, outer);
    return [...fields].flatMap(([key, value]) => {
      if (key !== wrapper)
        problems.error(value.at, `${quote(key)} cannot stand beside ${wrapper}, move it into an entry`);
      else return key === 'entry' ? entriesIn(value, scope, depth + 1) : include(value, scope, depth);
      return [];
    });
  }

  function include(patterns: Located, scope: Variables, depth: number): Located[] {
    return (patterns.kind === 'list' ? patterns.items : [patterns]).flatMap((node) => {
      const { at } = node;
      if (node.kind !== 'scalar' || node.isNull) problems.error(at, 'include names no file, give it a path or a glob');
      const pattern = node.kind === 'scalar' ? String(references.expand(node, scope).value) : '';
      if (problems.hasErrorAt(at)) return [];
      return reading.filesMatching(pattern, [at.source.directory], at).flatMap((file) =>
        reading.open(file, at, (text) => {
          const included = dialectOf(text).read(text, { file, directory: dirname(file) }, reading);
          return entriesIn(included, scope, depth);
        }),
      );
    });
  }

  return resolve(data, new Scope(), 0);
}
