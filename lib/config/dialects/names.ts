import { type Mapping, scalar } from '../source/ast';
import { type Problems, quote } from '../source/problems';

/**
 * Some tools only display a name, and so accept any, even twice. Our names are parts of a path, so an unfit or repeated
 * one is changed, with a warning. A new name never takes the place of one that was valid as given.
 */
export function makeNamesValid(siblings: readonly Mapping[], problems: Problems): void {
  const named = siblings.flatMap(({ fields }) => {
    const node = fields.get('name');
    const isText = node?.kind === 'scalar' && !node.isNull && String(node.value).trim() !== '';
    return isText ? [{ fields, given: String(node.value), at: node.at }] : [];
  });
  const reserved = new Set(named.map(({ given }) => given));
  const seen = new Set<string>();
  const lastNumbers = new Map<string, number>();

  function unused(base: string): string {
    let name = base;
    let number = lastNumbers.get(base) ?? 1;
    while (reserved.has(name)) name = `${base}-${++number}`;
    lastNumbers.set(base, number);
    reserved.add(name);
    return name;
  }

  for (const { fields, given, at } of named) {
    const valid = given.replace(/[/\p{Cc}]|^\s*\.\.?\s*$/gu, '-');
    if (valid !== given || seen.has(given)) {
      const name = unused(valid);
      const fault = valid === given ? 'is taken' : 'cannot be part of a path';
      problems.warn(at, `the name ${quote(given)} ${fault}, so this one is called ${quote(name)}`);
      fields.set('name', scalar(name, at));
    }
    seen.add(given);
  }
}
