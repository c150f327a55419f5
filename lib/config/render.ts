import { escapeReferences } from './resolve';
import type { NativeConfig } from './schema/native';

/**
 * Prints a config that loads to the same tree from any folder and with any environment. `refer` may put references
 * back into its strings.
 */
export async function renderConfig(
  native: NativeConfig,
  format: 'yaml' | 'json',
  refer = (text: string): string => text,
): Promise<string> {
  const json = JSON.stringify(
    native,
    (_, value: unknown) => (typeof value === 'string' ? refer(escapeReferences(value)) : value),
    2,
  );
  if (format === 'json') return `${escapeUnprintable(json)}\n`;

  const { Document, visit } = await import('yaml');
  const document = new Document(JSON.parse(json));
  visit(document, {
    Seq(_, node) {
      node.flow = node.items.every((item) => !(item instanceof Object && 'items' in item));
    },
    Scalar(_, node) {
      // YAML has escapes only in double quotes, and would read a bare `<<` as a merge key.
      if (typeof node.value === 'string' && /[\p{C}\p{Zl}\p{Zp}]|^<<$/u.test(node.value)) node.type = 'QUOTE_DOUBLE';
    },
  });
  return escapeUnprintable(document.toString({ lineWidth: 0, doubleQuotedAsJSON: true, flowCollectionPadding: false }));
}

/** Escapes the control characters that JSON's quoting leaves as they are, because a terminal would act on them. */
function escapeUnprintable(text: string): string {
  return text.replace(/[\x7f-\x9f\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );
}
