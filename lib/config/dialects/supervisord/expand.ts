import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { replaceEach } from '../../../util/text';
import type { Place } from '../../source/ast';
import { SizeMeter } from '../../source/limits';
import type { LoadContext } from '../../source/load-context';
import { nearest, oneOf, quote } from '../../source/problems';
import type { Expansion, Names, SectionView } from '../../syntax/ini/section';
import { refuse } from '../../values/value-error';

const FORMAT = /%(?:%|\(([^()%]*)\)(?:([-+ #0]*)(\d*)(?:\.(\d*))?[hlL]?([sdiuxXo]))?)?/g;
const RADIX: Partial<Record<string, number>> = { x: 16, X: 16, o: 8 };

/** Python's `%` formatting with a mapping, for text and whole numbers. */
export class Expander implements Expansion {
  readonly size: SizeMeter;

  constructor(private readonly context: LoadContext) {
    this.size = new SizeMeter(context.problems);
  }

  expand(text: string, names: Names, at: Place, stray?: () => void): string {
    this.size.add(text.length, at);
    if (!text.includes('%')) return text;
    return replaceEach(text, FORMAT, ([match, name, flags = '', width, precision, type]) => {
      if (name === undefined) {
        if (match === '%') stray?.();
        return '%';
      }
      if (!type) refuse(`end ${quote(match)} with s or d, or write %% for a plain %`);
      const value = this.valueOf(name, names, at);
      const digits = precision === undefined ? undefined : Number(precision);
      this.size.add(String(value).length + Number(width) + (digits ?? 0), at);
      const pad = (shown: string): string => shown[flags.includes('-') ? 'padEnd' : 'padStart'](Number(width));
      if (type === 's') return pad(String(value).slice(0, digits));
      if (typeof value === 'string') refuse(`${name} is text, so end ${quote(match)} with s`);
      return pad(formatNumber(value, type, flags, Number(width), digits));
    });
  }

  private valueOf(name: string, names: Names, at: Place): string | number {
    const known = names.get(name);
    if (known !== undefined) return known;
    if (name === 'here') return dirname(at.source.file ?? '');
    if (name === 'host_node_name') return hostname();
    if (name.startsWith('ENV_')) {
      const variable = name.slice('ENV_'.length);
      if (!Object.hasOwn(this.context.env, variable)) refuse(`set the environment variable ${quote(variable)} first`);
      return this.context.envValue(variable, at);
    }
    const choices = ['here', 'host_node_name', ...names.keys()];
    const meant = nearest(name, choices) ?? oneOf([...choices, 'ENV_NAME']);
    return refuse(`use ${meant} in place of ${quote(name)}, or write %% for a plain %`);
  }
}

/** As in supervisord, a value is split into `words` only after it has been expanded. */
export function warnOfSplitFolder(section: SectionView, key: string, words: readonly string[], cure: string): void {
  if (!section.raw(key)?.includes('%(here)s')) return;
  const here = dirname(section.placeOf(key).source.file ?? '');
  if (/\s/.test(here) && !words.some((word) => word.includes(here))) {
    section.warn(key, `%(here)s holds a space, at which ${key} is split, ${cure}`);
  }
}

function formatNumber(value: number, type: string, flags: string, width: number, leastDigits = 0): string {
  const sign = value < 0 ? '-' : (['+', ' '].find((flag) => flags.includes(flag)) ?? '');
  const prefix = sign + (flags.includes('#') && RADIX[type] ? `0${type}` : '');
  const fill = flags.includes('0') && !flags.includes('-') ? width - prefix.length : 0;
  const digits = Math.abs(value).toString(RADIX[type]).padStart(Math.max(fill, leastDigits), '0');
  return prefix + (type === 'X' ? digits.toUpperCase() : digits);
}
