import { isDeepStrictEqual } from 'node:util';
import type { FolderLink, NodeSpec } from '../../model/spec';
import { isParent, nodesOf } from '../../model/spec-tree';

/** Gives a `link` to each node that reads differently from the link's target. The trees in `link` are whole ones. */
export function withLinks(root: NodeSpec, link: FolderLink): NodeSpec {
  const [resolvedNodes, releasedNodes] = [byPath(link.resolved), byPath(link.released)];

  function visit(node: NodeSpec): NodeSpec {
    const [resolved, released] = [resolvedNodes.get(node.path), releasedNodes.get(node.path)];
    const rebuilt = isParent(node) ? ({ ...node, children: node.children.map(visit) } as NodeSpec) : node;
    if (node.kind === 'supervisor' || resolved?.kind !== node.kind || isDeepStrictEqual(node, resolved)) return rebuilt;
    const hasOwnReading = released && !isDeepStrictEqual(released, resolved);
    return {
      ...rebuilt,
      link: { folder: link.folder, target: link.target, resolved, ...(hasOwnReading && { released }) },
    };
  }
  return visit(root);
}

function byPath(root: NodeSpec | undefined): Map<string, NodeSpec> {
  return new Map(root && nodesOf(root).map((node) => [node.path, node]));
}
