import * as v from 'valibot';
import type { Leaf } from '../../schema/scalar';
import type { IniValue } from '../../syntax/ini/parser';
import { type SectionContent, SectionView } from '../../syntax/ini/section';
import { refuse } from '../../values/value-error';
import type { Values } from './values';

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
