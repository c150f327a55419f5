import { replaceEach } from '../util/text';
import { INSTANCE_MARK, type Located, type Place, type Scalar } from './source/ast';
import type { SizeMeter } from './source/limits';
import type { LoadContext } from './source/load-context';
import { quote, refuseNul } from './source/problems';
import type { Scope } from './source/scope';

export type VariableScope = Scope<Located>;

/** A second `$` in front escapes the reference. */
const REFERENCE = /(\$?)\$\{((?:var|VAR|Var)_[^\s${}]*|env\.\w+|instance)\}/g;

/** Text that expands to exactly `text`. */
export function escapeReferences(text: string): string {
  return text.replace(REFERENCE, (reference) => `$${reference}`);
}

/** Expands `${var_…}`, `${env.NAME}` and `${instance}`, once: what a reference brings in is not looked at again. */
export class References {
  constructor(
    private readonly context: LoadContext,
    private readonly size: SizeMeter,
  ) {}

  expand(node: Scalar, scope: VariableScope): Scalar {
    const { value, at } = node;
    if (typeof value !== 'string') return node;
    this.size.add(value.length, at);
    if (!at.source.hasReferences) return node;
    refuseNul(node, this.context.problems);
    if (!value.includes('${')) return node;
    const expanded = replaceEach(value, REFERENCE, ([reference, escape, name = '']) => {
      const text = escape ? reference.slice(1) : this.lookUp(name, scope, at);
      this.size.add(text.length, at);
      return text;
    });
    return { ...node, value: expanded };
  }

  private lookUp(name: string, scope: VariableScope, at: Place): string {
    if (name === 'instance') return INSTANCE_MARK;
    if (name.startsWith('env.')) return this.context.envValue(name.slice('env.'.length), at);
    const variable = scope.get(name.toLowerCase());
    if (variable?.kind === 'scalar') return String(variable.value);
    const fault = variable ? 'is not text, give it one value' : 'is not set, set it in this entry or an outer one';
    this.context.problems.error(at, `the variable ${quote(name)} ${fault}`);
    return '';
  }
}
