import type { NodeSpec, Placement } from './spec';
import { isParent, isWithin } from './spec-tree';

/** The machines that share one etcd and one `name`. */
export interface ClusterSpec {
  /** The URLs of etcd's members. */
  readonly etcd: readonly string[];
  readonly name: string;
  /** This machine's name. Without it, the host's name counts. */
  readonly node?: string;
  readonly lease: number;
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly username?: string;
  readonly password?: string;
}

export type PlacedSpec = NodeSpec & { readonly placement: Placement };

/**
 * Why a placed entry does not run here. Another machine runs it, or an operator has `held` it everywhere, or we know of
 * no machine that runs it. With `failed`, we have just given up on it.
 */
export const STANDINGS = ['elsewhere', 'held', 'unplaced', 'failed'] as const;
export type Standing = (typeof STANDINGS)[number];

/** What the cluster knows of an entry as this machine takes it on. */
export interface Handover {
  /** The nodes that an operator has stopped, which stay down. */
  readonly holds: readonly string[];
  /** For each scheduled service, the time up to which its due times have been dealt with, in epoch milliseconds. */
  readonly doneUpTo: Readonly<Record<string, number>>;
}

const placedByRoot = new WeakMap<NodeSpec, readonly PlacedSpec[]>();

/** None lies within another. */
export function placedEntriesOf(root: NodeSpec): readonly PlacedSpec[] {
  const visit = (node: NodeSpec): PlacedSpec[] => {
    if (node.placement) return [node as PlacedSpec];
    return isParent(node) ? node.children.flatMap(visit) : [];
  };
  const placed = placedByRoot.get(root) ?? visit(root);
  placedByRoot.set(root, placed);
  return placed;
}

/** The placed entry that a node is, or lies within. */
export function placedEntryOf(path: string, root: NodeSpec): PlacedSpec | undefined {
  return placedEntriesOf(root).find((entry) => isWithin(path, entry.path));
}

export function isHeldAmong(holds: readonly string[], path: string): boolean {
  return holds.some((held) => isWithin(path, held));
}
