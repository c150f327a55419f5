/** YAML 1.1 takes these for line breaks or forbids them, but the `yaml` package writes them unescaped. */
const UNSAFE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

/** Kubernetes reads YAML 1.1, where a bare `on` or `no` is a boolean. */
export async function asYaml(manifest: object): Promise<string> {
  const { Document, visit } = await import('yaml');
  const document = new Document(manifest, { compat: 'yaml-1.1', aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_key, node) {
      // Only double-quoted scalars have escapes.
      if (String(node.value).search(UNSAFE) >= 0) node.type = 'QUOTE_DOUBLE';
    },
  });
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return document.toString({ lineWidth: 0 }).replace(UNSAFE, escaped);
}
