import * as v from 'valibot';
import { memoize } from '../../../util/memoize';
import { replaceEach } from '../../../util/text';
import type { Leaf } from '../../schema/scalar';
import type { Place } from '../../source/ast';
import type { SizeMeter } from '../../source/limits';
import type { IniValue } from '../../syntax/ini/parser';
import { type Expansion, type Names, type SectionContent, SectionView } from '../../syntax/ini/section';
import { refuse } from '../../values/value-error';

type Layer = ReadonlyMap<string, IniValue>;

/** This is the depth at which Python's ConfigParser gives up. */
const MAX_DEPTH = 10;
/** The message does not quote the key, since what looks like one may be part of a password. */
const UNKNOWN_KEY = 'let each %(key)s name a key of this section or [DEFAULT], or write %% for a plain %';

/** One section's values, as Python 2's SafeConfigParser and Ramona's platform selectors make them. */
export class Values implements Expansion {
  /** The first of `layers` that has a key gives its value. */
  constructor(
    private readonly layers: readonly Layer[],
    readonly size: SizeMeter,
  ) {}

  /** The keys without their `@platform` selectors. Some may have no value on this platform. */
  keys(): Set<string> {
    return new Set(this.layers.flatMap((layer) => [...layer.keys()].map((key) => key.replace(/@[^@]*$/, ''))));
  }

  get(key: string): IniValue | undefined {
    const find = (name: string): IniValue | undefined => this.layers.find((layer) => layer.has(name))?.get(name);
    const value = find(`${key}@${process.platform}`) ?? find(key);
    return value && { text: cleaned(value.text), at: value.at };
  }

  /** `%(key)s` is another value of the section. */
  expand(text: string, _: Names, at: Place, stray?: () => void): string {
    // Each key is expanded once at each depth, however often it is named.
    const done = new Map<string, string>();
    const expand = (text: string, depth: number): string => {
      this.size.add(text.length, at);
      if (!text.includes('%')) return text;
      return replaceEach(text, /%(?:%|\(([^()]+)\)s)?/g, ([match, key]) => {
        if (match === '%') stray?.();
        if (key === undefined) return '%';
        const expanded = memoize(done, `${depth} ${key}`, () => {
          const value = this.get(key) ?? refuse(UNKNOWN_KEY);
          if (depth > MAX_DEPTH) refuse('break the loop in its %(key)s references');
          return expand(value.text, depth + 1);
        });
        this.size.add(expanded.length, at);
        return expanded;
      });
    };
    return expand(text, 1);
  }
}

/** Strips a comment. Only the first `;` of the first line can start one, so `sh -c "a; b ; c"` stays whole. */
function cleaned(text: string): string {
  const [first = '', ...more] = text.split(/\n+/);
  const mark = first.indexOf(';');
  const value = /\s/.test(first.charAt(mark - 1)) ? first.slice(0, mark).trimEnd() : first;
  return [value === '""' ? '' : value, ...more].join('\n');
}

export class RamonaSection extends SectionView {
  /** Relative paths start at `folder`. */
  constructor(
    content: Omit<SectionContent, 'expander'>,
    readonly values: Values,
    readonly folder: string,
  ) {
    super({ ...content, expander: values });
  }

  override get<Output>(key: string, leaf: Leaf<Output>): Output | undefined {
    return this.parse(key, (text) => readAs(leaf, text));
  }

  override parse<Output>(key: string, read: (text: string) => Output): Output | undefined {
    const isFreeText = this.content.kind === 'env' || ['command', 'cmd', 'password'].includes(key);
    if (!isFreeText && /\s#/.test(this.raw(key) ?? '')) {
      this.warn(key, `the # in ${key} is part of its value, start a comment with ;`);
    }
    return super.parse(key, read);
  }

  protected override valueOf(key: string): IniValue | undefined {
    return this.values.get(key);
  }
}

/** A mistake in one program must not keep the others from running, so it is collected here and becomes a warning. */
export class ProgramSection extends RamonaSection {
  private readonly faults = new Map<string, string>();

  override error(key: string, message: string): void {
    this.faults.set(key, message);
  }

  /** Call this last. It warns of each mistake, and returns them all as one reason. */
  reportFaults(consequence: string): string | undefined {
    for (const [key, message] of this.faults) this.warn(key, `${consequence}: ${message}`);
    return [...this.faults.values()].join('; ') || undefined;
  }
}

/** Throws a `ValueError` if the text does not fit the schema. */
export function readAs<Output>(leaf: Leaf<Output>, text: string): Output {
  const result = v.safeParse(leaf, text);
  return result.success ? result.output : refuse(result.issues[0].message);
}

export function itemsIn(text: string, separator = ','): string[] {
  return text
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);
}
