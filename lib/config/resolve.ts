import { dirname } from 'node:path';
import { dialectOf } from './dialects';
import { References, type Variables } from './references';
import { limitDepth, limitServices, SizeMeter, VALUE_SIZE } from './source/limits';
import {
  isNothing,
  itemsOf,
  list,
  type Located,
  mapFields,
  mapItems,
  type Mapping,
  mapping,
  nothing,
} from './source/ast';
import { addField, quote } from './source/problems';
import type { LoadContext } from './source/load-context';
import { memoize } from '../util/memoize';
import { Scope } from './source/scope';

/** The sections whose keys are the user's own names. */
const OWN_NAMES = ['env', 'options'];

/**
 * Brings every way of writing native data to one: keys in lower case, variables expanded and gone, and `children` a
 * list with its includes read.
 */
export function resolveData(data: Located, reading: LoadContext): Located {
  const { problems } = reading;
  const size = new SizeMeter(problems);
  const references = new References(reading, size);
  const parsed = new Map<string, Located>();
  let services = 0;

  function resolve(node: Located, scope: Variables, depth: number): Located {
    limitDepth(depth, node.at, problems);
    size.add(VALUE_SIZE, node.at);
    if (node.kind === 'scalar') return references.expand(node, scope);
    if (node.kind === 'mapping') return resolveSection(node, scope, depth);
    return mapItems(node, (item) => resolve(item, scope, depth + 1));
  }

  function resolveSection(given: Mapping, outer: Variables, depth: number): Mapping {
    const { section, scope } = enter(given, outer);
    return mapFields(section, (value, key) => {
      if (key === 'children') return resolveChildren(value, scope, depth + 1);
      const hasOwnNames = OWN_NAMES.includes(key) && value.kind === 'mapping';
      return hasOwnNames ? resolveEnv(value, scope, depth + 1) : resolve(value, scope, depth + 1);
    });
  }

  /** A section with its keys in lower case, and its variables moved from among them into a scope. */
  function enter(given: Mapping, outer: Variables): { section: Mapping; scope: Variables } {
    let isPlain = true;
    given.fields.forEach((value, key) => {
      size.add(key.length, value.at);
      isPlain &&= key === key.toLowerCase() && !key.startsWith('var_');
    });
    if (isPlain) return { section: given, scope: outer };

    const section = mapping(given.at);
    for (const [key, value] of given.fields) addField(section, key.toLowerCase(), value, problems);
    const scope = new Scope(outer);
    for (const [key, value] of section.fields) {
      if (!key.startsWith('var_')) continue;
      scope.set(key, value.kind === 'scalar' ? references.expand(value, scope) : value);
      section.fields.delete(key);
    }
    return { section, scope };
  }

  /** The keys here keep their case. */
  function resolveEnv(env: Mapping, scope: Variables, depth: number): Mapping {
    return mapFields(env, (value, name) => {
      size.add(name.length, env.at);
      return resolve(value, scope, depth + 1);
    });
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
    if (keys.length === 0) return [];
    if (!wrapper) {
      // Before the next include is read. Instances and steps are counted later.
      if (!keys.includes('children')) limitServices(++services, node.at, problems);
      return [resolve(node, outer, depth)];
    }

    const { section, scope } = enter(node, outer);
    return [...section.fields].flatMap(([key, value]) => {
      if (key !== wrapper)
        problems.error(value.at, `${quote(key)} cannot stand beside ${wrapper}, move it into an entry`);
      else return key === 'entry' ? entriesIn(value, scope, depth + 1) : include(value, scope, depth);
      return [];
    });
  }

  function include(patterns: Located, scope: Variables, depth: number): Located[] {
    return itemsOf(patterns).flatMap((node) => {
      const { at } = node;
      if (node.kind !== 'scalar' || node.isNull) problems.error(at, 'include names no file, give it a path or a glob');
      const pattern = node.kind === 'scalar' ? String(references.expand(node, scope).value) : '';
      if (problems.hasErrorAt(at)) return [];
      return reading.filesMatching(pattern, [at.source.directory], at).flatMap((file) =>
        reading.open(file, at, (text) => {
          const parse = (): Located => dialectOf(text).read(text, { file, directory: dirname(file) }, reading);
          return entriesIn(memoize(parsed, file, parse), scope, depth);
        }),
      );
    });
  }

  return resolve(data, new Scope(), 0);
}
