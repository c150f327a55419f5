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

/** It is meant to end and has no way to say that it is ready, so only its end can be what a dependant waits for. */
export function isJob(spec: NodeSpec): boolean {
  if (spec.kind === 'supervisor') return !spec.steps && spec.children.every(isJob);
  return spec.kind === 'command' && spec.restartPolicy !== 'permanent' && !spec.ready && spec.startGrace === 0;
}

/** A node cannot become one of another sort: a reload removes the one and adds the other. */
export function nodeKindOf(spec: NodeSpec): NodeSpec['kind'] | 'watch' {
  return spec.kind === 'supervisor' && spec.steps ? 'watch' : spec.kind;
}

export function watchPathsOf(root: NodeSpec): Set<string> {
  return new Set(nodesOf(root).flatMap((node) => (nodeKindOf(node) === 'watch' ? node.path : [])));
}
