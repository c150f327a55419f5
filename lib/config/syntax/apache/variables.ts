import { replaceEach } from '../../../util/text';
import { INSTANCE_MARK, type Place } from '../../source/ast';
import { SizeMeter } from '../../source/limits';
import type { LoadContext } from '../../source/load-context';
import { quote } from '../../source/problems';
import type { Scope } from '../../source/scope';

const NAME = '[a-zA-Z0-9][\\w.:+-]*';
const QUOTED_OR_VARIABLE = new RegExp(`'[^']+'|(?<!\\\\)\\$(?:\\{(${NAME})\\}|(${NAME}))`, 'g');

/** Expands `$name` and `${name}`, except between single quotes or after a backslash. */
export class Interpolator {
  private readonly size: SizeMeter;

  constructor(private readonly context: LoadContext) {
    this.size = new SizeMeter(context.problems);
  }

  expand(text: string, scope: Scope<string>, at: Place): string {
    if (!text.includes('$')) return text;
    return replaceEach(text, QUOTED_OR_VARIABLE, ([match, braced, bare]) => {
      const name = braced ?? bare;
      if (name === undefined) return match;
      const value = scope.get(name) ?? scope.get(scopeName(name)) ?? this.builtIn(name, at);
      this.size.add(value.length, at);
      return value;
    });
  }

  private builtIn(name: string, at: Place): string {
    if (name === 'instance') return INSTANCE_MARK;
    // Backslashes are doubled, because escapes are undone after variables are expanded.
    if (name.startsWith('env.')) return this.context.envValue(name.slice('env.'.length), at).replaceAll('\\', '\\\\');
    this.context.problems.error(
      at,
      `the variable ${quote(name)} is not set, set it above in this block or an outer one, or write \\$ for a plain $`,
    );
    return '';
  }
}

/** A second name for a `var_` key, by which it is found in any letter case. No variable can be spelt like it. */
export function scopeName(key: string): string {
  return /^var_/i.test(key) ? ` ${key.toLowerCase()}` : key;
}
