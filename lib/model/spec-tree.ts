import type { NodeSpec, ServiceSpec } from './spec';

/** Every node, parents first. */
export function nodesOf(spec: NodeSpec): NodeSpec[] {
  return spec.kind === 'supervisor' ? [spec, ...spec.children.flatMap(nodesOf)] : [spec];
}

export function servicesOf(spec: NodeSpec): ServiceSpec[] {
  return spec.kind === 'supervisor' ? spec.children.flatMap(servicesOf) : [spec];
}

/** The empty string for the root. */
export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

export function isWithin(path: string, ancestor: string): boolean {
  return path === ancestor || path.startsWith(`${ancestor}/`);
}

/** A job is meant to end and cannot report readiness, so its dependants wait for its end. */
export function isJob(spec: NodeSpec): boolean {
  if (spec.kind === 'supervisor') return !spec.steps && spec.children.every(isJob);
  return spec.kind === 'command' && spec.restartPolicy !== 'permanent' && !spec.ready && spec.startGrace === 0;
}

/** A node cannot change its kind: a reload removes the old node and adds a new one. */
export function nodeKindOf(spec: NodeSpec): NodeSpec['kind'] | 'watch' {
  return spec.kind === 'supervisor' && spec.steps ? 'watch' : spec.kind;
}

export function watchPathsOf(root: NodeSpec): Set<string> {
  return new Set(nodesOf(root).flatMap((node) => (nodeKindOf(node) === 'watch' ? node.path : [])));
}
