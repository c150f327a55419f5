import { dirname } from 'node:path';
import { memoize } from '../util/memoize';
import { replaceEach } from '../util/text';
import { dialectOf } from './dialects';
import {
  instanceMarkFor,
  isNothing,
  itemsOf,
  list,
  type Located,
  mapFields,
  mapItems,
  type Mapping,
  mapping,
  nothing,
  type Place,
  type Scalar,
} from './source/ast';
import { limitDepth, limitServices, SizeMeter, VALUE_BYTES } from './source/limits';
import type { LoadContext } from './source/load-context';
import { addField, quote, refuseNul } from './source/problems';
import { Scope } from './source/scope';

type VariableScope = Scope<Located>;

/** A second `$` in front escapes the reference. */
const REFERENCE = /(\$?)\$\{((?:var|VAR|Var)_[^\s${}]*|env\.\w+|instance(?:\+\d{1,9})?)\}/g;

/** Text that expands to exactly `text`. */
export function escapeReferences(text: string): string {
  return text.replace(REFERENCE, (reference) => `$${reference}`);
}

/** The keys of these sections are the user's own names, so they keep their letter case. */
const CASE_SENSITIVE_SECTIONS = ['env', 'fields', 'options'];

/**
 * Normalises native data: keys go to lower case, variables are expanded and removed, and `children` becomes a list with
 * its includes read.
 */
export function resolveData(data: Located, context: LoadContext): Located {
  const { problems } = context;
  const size = new SizeMeter(problems);
  const parsed = new Map<string, Located>();
  let services = 0;

  function resolve(node: Located, scope: VariableScope, depth: number): Located {
    limitDepth(depth, node.at, problems);
    size.add(VALUE_BYTES, node.at);
    if (node.kind === 'scalar') return expand(node, scope);
    if (node.kind === 'mapping') return resolveSection(node, scope, depth);
    return mapItems(node, (item) => resolve(item, scope, depth + 1));
  }

  /** Expands `${var_…}`, `${env.NAME}` and `${instance}`, once: what a reference brings in is not looked at again. */
  function expand(node: Scalar, scope: VariableScope): Scalar {
    const { value, at } = node;
    if (typeof value !== 'string') return node;
    size.add(value.length, at);
    if (!at.source.hasReferences) return node;
    refuseNul(node, problems);
    if (!value.includes('${')) return node;
    const expanded = replaceEach(value, REFERENCE, ([reference, escape, name = '']) => {
      const text = escape ? reference.slice(1) : lookUp(name, scope, at);
      size.add(text.length, at);
      return text;
    });
    return { ...node, value: expanded };
  }

  function lookUp(name: string, scope: VariableScope, at: Place): string {
    const mark = instanceMarkFor(name);
    if (mark) return mark;
    if (name.startsWith('env.')) return context.envValue(name.slice('env.'.length), at);
    const variable = scope.get(name.toLowerCase());
    if (variable?.kind === 'scalar') return String(variable.value);
    const fault = variable ? 'is not text, give it one value' : 'is not set, set it in this entry or an outer one';
    problems.error(at, `the variable ${quote(name)} ${fault}`);
    return '';
  }

  function resolveSection(given: Mapping, outer: VariableScope, depth: number): Mapping {
    const { section, scope } = enter(given, outer);
    return mapFields(section, (value, key) => {
      if (key === 'children') return resolveChildren(value, scope, depth + 1);
      const keepsCase = CASE_SENSITIVE_SECTIONS.includes(key) && value.kind === 'mapping';
      return keepsCase ? resolveEnv(value, scope, depth + 1) : resolve(value, scope, depth + 1);
    });
  }

  /** A section with its keys in lower case, and its variables moved from among them into a scope. */
  function enter(given: Mapping, outer: VariableScope): { section: Mapping; scope: VariableScope } {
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
      scope.set(key, value.kind === 'scalar' ? expand(value, scope) : value);
      section.fields.delete(key);
    }
    return { section, scope };
  }

  function resolveEnv(env: Mapping, scope: VariableScope, depth: number): Mapping {
    return mapFields(env, (value, name) => {
      size.add(name.length, env.at);
      return resolve(value, scope, depth + 1);
    });
  }

  /** Only a literal `[]` stays an empty list, so that includes which match nothing are not taken for an empty tree. */
  function resolveChildren(node: Located, scope: VariableScope, depth: number): Located {
    if (node.kind === 'list' && node.items.length === 0) return node;
    const entries = entriesIn(node, scope, depth);
    return entries.length > 0 ? list(entries, node.at) : nothing(node.at);
  }

  function entriesIn(node: Located, outer: VariableScope, depth: number): Located[] {
    limitDepth(depth, node.at, problems);
    size.add(VALUE_BYTES, node.at);
    if (node.kind === 'list') return node.items.flatMap((item) => entriesIn(item, outer, depth + 1));
    if (node.kind === 'scalar') return isNothing(node) ? [] : [node];
    const keys = [...node.fields.keys()].map((key) => key.toLowerCase());
    const wrapper = ['entry', 'include'].find((key) => keys.includes(key));
    if (keys.length === 0) return [];
    if (!wrapper) {
      // Counting here stops a flood before the next include is read. Instances and steps are counted later.
      if (!keys.includes('children')) limitServices(++services, node.at, problems);
      return [resolve(node, outer, depth)];
    }

    const { section, scope } = enter(node, outer);
    return [...section.fields].flatMap(([key, value]) => {
      if (key === wrapper) return key === 'entry' ? entriesIn(value, scope, depth + 1) : include(value, scope, depth);
      problems.error(value.at, `${quote(key)} cannot stand beside ${wrapper}, move it into an entry`);
      return [];
    });
  }

  function include(patterns: Located, scope: VariableScope, depth: number): Located[] {
    return itemsOf(patterns).flatMap((node) => {
      const { at } = node;
      if (node.kind !== 'scalar' || node.isNull) problems.error(at, 'include names no file, give it a path or a glob');
      const pattern = node.kind === 'scalar' ? String(expand(node, scope).value) : '';
      if (problems.hasErrorAt(at)) return [];
      return context.filesMatching(pattern, [at.source.directory], at).flatMap((file) =>
        context.open(file, at, (text) => {
          const parse = (): Located => dialectOf(text).read(text, { file, directory: dirname(file) }, context);
          return entriesIn(memoize(parsed, file, parse), scope, depth);
        }),
      );
    });
  }

  return resolve(data, new Scope(), 0);
}
