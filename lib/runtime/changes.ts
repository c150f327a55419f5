import { isDeepStrictEqual } from 'node:util';
import type { Memory } from '../model/memory';
import { nodesOf } from '../model/paths';
import type { NodeSpec, SupervisorSpec } from '../model/spec';
import { fingerprint } from './fingerprint';

export interface Change {
  /** `update` takes effect with no restart. */
  readonly action: 'add' | 'remove' | 'restart' | 'update';
  readonly path: string;
  /** For a restart that only follows from a sibling's. */
  readonly reason?: string;
}

/** The topmost nodes of `tree` that `other` lacks. A node of another kind is another node. */
export function missingFrom(other: NodeSpec, tree: NodeSpec): NodeSpec[] {
  const kinds = new Map(nodesOf(other).map(({ path, kind }) => [path, kind]));
  const visit = (node: NodeSpec): NodeSpec[] => {
    if (kinds.get(node.path) !== node.kind) return [node];
    return node.kind === 'supervisor' ? node.children.flatMap(visit) : [];
  };
  return visit(tree);
}

/** What a reload will do. */
export function changesBetween(before: NodeSpec, after: NodeSpec, memoryOf: (path: string) => Memory): Change[] {
  const isUp = (path: string): boolean => ['running', 'starting'].includes(memoryOf(path).state);
  const former = new Map(nodesOf(before).map((node) => [node.path, node]));
  const needsRestart = (node: NodeSpec): boolean => {
    if (former.get(node.path)?.kind !== node.kind || node.kind === 'supervisor') return false;
    return (memoryOf(node.path).fingerprint ?? fingerprint(node)) !== fingerprint(node) && !memoryOf(node.path).held;
  };

  function visit(node: NodeSpec, swept: string | undefined): Change[] {
    const { path } = node;
    const old = former.get(path);
    if (old?.kind !== node.kind) return nodesOf(node).map((added) => ({ action: 'add', path: added.path }));
    if (needsRestart(node)) return [{ action: 'restart', path }];
    if (swept !== undefined && node.kind !== 'supervisor' && isUp(path))
      return [{ action: 'restart', path, reason: swept }];
    const same = isDeepStrictEqual({ ...old, children: [] }, { ...node, children: [] });
    return [
      ...(same ? [] : [{ action: 'update', path } as const]),
      ...(node.kind === 'supervisor' ? visitChildren(node, swept) : []),
    ];
  }

  function visitChildren({ children, strategy, path }: SupervisorSpec, swept: string | undefined): Change[] {
    const culprit =
      strategy === 'one_for_one' ? -1 : children.findIndex((child) => needsRestart(child) && isUp(child.path));
    const from = culprit === -1 ? Infinity : strategy === 'one_for_all' ? 0 : culprit;
    return children.flatMap((child, index) =>
      visit(child, swept ?? (index >= from ? `${path} is ${strategy}` : undefined)),
    );
  }

  const removed = missingFrom(after, before).flatMap(nodesOf);
  return [...removed.map(({ path }): Change => ({ action: 'remove', path })), ...visit(after, undefined)];
}
