import * as v from 'valibot';
import type { Leaf } from '../../schema/scalar';
import { refuse } from '../../values/value-error';
import type { IniValue } from '../../syntax/ini/parser';
import { type Content, Section } from '../../syntax/ini/section';
import type { Values } from './values';

export class RamonaSection extends Section {
  /** Relative paths start at `folder`. */
  constructor(
    content: Omit<Content, 'expander'>,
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

/** A mistake in one program must not keep the others from running, so it is kept here and not reported. */
export class ProgramSection extends RamonaSection {
  private readonly faults = new Map<string, string>();

  override error(key: string, message: string): void {
    this.faults.set(key, message);
  }

  /** Once everything has been read from it. Warns of each mistake, and returns them as one reason. */
  verdict(consequence: string): string | undefined {
    for (const [key, message] of this.faults) this.warn(key, `${consequence}: ${message}`);
    return [...this.faults.values()].join('; ') || undefined;
  }
}

/** Throws a `Refusal`. */
export function readAs<Output>(leaf: Leaf<Output>, text: string): Output {
  const result = v.safeParse(leaf, text);
  return result.success ? result.output : refuse(result.issues[0].message);
}

/** The items of a list, trimmed, with none empty. */
export function itemsIn(text: string, separator = ','): string[] {
  return text
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);
}
