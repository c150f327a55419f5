/** Line breaks to YAML 1.1, or not allowed in it. The library writes them as they are. */
const UNSAFE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

/** Kubernetes reads YAML 1.1, where a bare `on` or `no` is no text. */
export async function asYaml(manifest: object): Promise<string> {
  const { Document, visit } = await import('yaml');
  const document = new Document(manifest, { compat: 'yaml-1.1', aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_key, node) {
      // The only style that has escapes.
      if (String(node.value).search(UNSAFE) >= 0) node.type = 'QUOTE_DOUBLE';
    },
  });
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return document.toString({ lineWidth: 0 }).replace(UNSAFE, escaped);
}
