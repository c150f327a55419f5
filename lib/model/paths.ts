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
