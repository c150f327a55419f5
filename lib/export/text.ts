import { digestOf } from '../util/digest';

/** What `export` prints on stdout and on stderr. */
export interface Exported {
  readonly text: string;
  readonly warnings: readonly string[];
}

/** Leaves room in a DNS label for the endings that Kubernetes gives to pods. */
const MAX_LABEL_CHARS = 46;

/** Whatever could end a line, or that a terminal would act on. */
export const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

export function oneLine(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

export function comment(text: string): string {
  return `# ${oneLine(text)}`.trimEnd();
}

/** A DNS label, which is a safe file name too. One that had to change ends in a digest, so that trees stay apart. */
export function labelFor(name: string): string {
  const words = name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  const label = (words.match(/[a-z\d]+/g) ?? []).join('-').replace(/^(?![a-z])/, 'tree-');
  if (label === name && label.length <= MAX_LABEL_CHARS) return label;
  const digest = digestOf(name, 6);
  return `${label.slice(0, MAX_LABEL_CHARS - digest.length - 1).replace(/-$/, '')}-${digest}`;
}
