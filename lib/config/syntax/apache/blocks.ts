import { replaceEach } from '../../../util/text';
import {
  instanceMarkFor,
  list,
  type Located,
  type Mapping,
  mapping,
  nothing,
  type Place,
  scalar,
} from '../../source/ast';
import { limitDepth, SizeMeter } from '../../source/limits';
import type { LoadContext } from '../../source/load-context';
import { type Problems, quote } from '../../source/problems';
import { Scope } from '../../source/scope';
import { closesBlock, keyAndValue, opensBlock, type Statement } from './statement';

interface OpenBlock {
  readonly tag: string;
  readonly section: Mapping;
  readonly scope: Scope<string>;
}

type Expand = (text: string, scope: Scope<string>, at: Place) => string;

const NAME = '[a-zA-Z0-9][\\w.:+-]*';
const QUOTED_OR_VARIABLE = new RegExp(`'[^']+'|(?<!\\\\)\\$(?:\\{(${NAME}|instance\\+\\d+)\\}|(${NAME}))`, 'g');
const KIND_AND_NAME = /^(?:"([^"]+)"|([^ \t-\r]+))(?:[ \t-\r]+(?:"([^"]+)"|(.*)))?$/s;

export function buildBlocks(statements: readonly Statement[], start: Place, context: LoadContext): Mapping {
  const { problems } = context;
  const expand = interpolator(context);
  const outer: OpenBlock[] = [];
  let block: OpenBlock = { tag: '', section: mapping(start), scope: new Scope() };

  for (const statement of statements) {
    const { text, at } = statement;
    if (opensBlock(statement)) {
      limitDepth(outer.push(block), at, problems);
      block = openBlock(block, statement, expand, problems);
    } else if (closesBlock(statement)) {
      // Any closing tag closes the innermost block, whatever name it carries.
      block = outer.pop() ?? problems.abort(at, `${quote(text)} closes no block, remove it or open one`);
    } else setKey(block, statement, expand);
  }

  if (outer.length > 0) problems.abort(block.section.at, `${quote(block.tag)} is never closed, add its closing tag`);
  return block.section;
}

function setKey({ section, scope }: OpenBlock, statement: Statement, expand: Expand): void {
  const { at } = statement;
  const [key, raw] = keyAndValue(statement);
  const unquoted = raw?.startsWith('"') && raw.endsWith('"') ? raw.slice(1, -1) : raw;
  const value = expand(unquoted ?? '', scope, at).replace(/\\([$\\"#])/g, '$1');
  // Every key is a variable too, which keeps its first value when the key is repeated.
  if (!section.fields.has(key)) for (const name of [key, scopeName(key)]) scope.set(name, value);
  append(section, key, raw === undefined ? nothing(at) : scalar(value, at));
}

/** `<kind>` goes under its kind, and `<kind name>` one level further down, under its name. */
function openBlock(parent: OpenBlock, { text, at }: Statement, expand: Expand, problems: Problems): OpenBlock {
  const inside = text.slice(1, -1);
  const [, quotedKind, bareKind, quotedName, bareName] = KIND_AND_NAME.exec(inside) ?? [];
  const kind = expand(quotedKind ?? bareKind ?? inside, parent.scope, at);
  const rawName = quotedName ?? bareName;
  const existing = parent.section.fields.get(kind);
  const section = mapping(at);
  const clash = (): never => problems.abort(at, `${quote(kind)} is already given in another form, keep one of the two`);

  if (rawName === undefined) {
    if (existing?.kind === 'scalar') clash();
    append(parent.section, kind, section);
    return { tag: text, section, scope: new Scope(parent.scope) };
  }
  const names = existing ?? mapping(at);
  if (names.kind !== 'mapping') return clash();
  const name = expand(rawName, parent.scope, at);
  // As in Config::General, a named block that is repeated sees no variable from outside.
  const scope = new Scope(names.fields.has(name) ? undefined : parent.scope);
  parent.section.fields.set(kind, names);
  append(names, name, section);
  return { tag: text, section, scope };
}

/** A repeated key makes a list, placed at the first repeat, which is the line to blame where one value is wanted. */
function append({ fields }: Mapping, key: string, value: Located): void {
  const existing = fields.get(key);
  if (existing?.kind === 'list') existing.items.push(value);
  else fields.set(key, existing ? list([existing, value], value.at) : value);
}

/** Makes the function that expands `$name` and `${name}`, except between single quotes or after a backslash. */
function interpolator(context: LoadContext): Expand {
  const size = new SizeMeter(context.problems);
  return (text, scope, at) => {
    if (!text.includes('$')) return text;
    return replaceEach(text, QUOTED_OR_VARIABLE, ([match, braced, bare]) => {
      const name = braced ?? bare;
      if (name === undefined) return match;
      const value = scope.get(name) ?? scope.get(scopeName(name)) ?? builtIn(name, at, context);
      size.add(value.length, at);
      return value;
    });
  };
}

function builtIn(name: string, at: Place, context: LoadContext): string {
  const mark = instanceMarkFor(name);
  if (mark) return mark;
  // Backslashes are doubled, because escapes are undone after variables are expanded.
  if (name.startsWith('env.')) return context.envValue(name.slice('env.'.length), at).replaceAll('\\', '\\\\');
  const cure = 'set it above in this block or an outer one, or write \\$ for a plain $';
  context.problems.error(at, `the variable ${quote(name)} is not set, ${cure}`);
  return '';
}

/** A second name for a `var_` key, by which it is found in any letter case. The leading space keeps it from clashing with a real variable. */
function scopeName(key: string): string {
  return /^var_/i.test(key) ? ` ${key.toLowerCase()}` : key;
}
