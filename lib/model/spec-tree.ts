import type { NodeSpec, ParentSpec, ServiceSpec } from './spec';

export function isParent(spec: NodeSpec): spec is ParentSpec {
  return 'children' in spec;
}

/** Every node, parents first. */
export function nodesOf(spec: NodeSpec): NodeSpec[] {
  return isParent(spec) ? [spec, ...spec.children.flatMap(nodesOf)] : [spec];
}

export function servicesOf(spec: NodeSpec): ServiceSpec[] {
  return isParent(spec) ? spec.children.flatMap(servicesOf) : [spec];
}

/** The empty string for the root. */
export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** The same tree with each node changed, children first. */
export function mapNodes(node: NodeSpec, change: (node: NodeSpec) => NodeSpec): NodeSpec {
  if (!isParent(node)) return change(node);
  return change({ ...node, children: node.children.map((child) => mapNodes(child, change)) } as NodeSpec);
}

/** The nearest comes first. */
export function pathAndAncestors(path: string): string[] {
  return path === '' ? [] : [path, ...pathAndAncestors(parentOf(path))];
}

export function isWithin(path: string, ancestor: string): boolean {
  return path === ancestor || path.startsWith(`${ancestor}/`);
}

/** A job is meant to end and cannot report readiness, so its dependants wait for its end. */
export function isJob(spec: NodeSpec): boolean {
  if (spec.kind === 'supervisor') return spec.children.length > 0 && spec.children.every(isJob);
  return 'startGrace' in spec && spec.restartPolicy !== 'permanent' && !spec.ready && spec.startGrace === 0;
}

/** Whether it is a job, such as a migration, and something depends on it or on a supervisor above it. */
export function isAwaitedJob(node: NodeSpec, root: NodeSpec): boolean {
  const needsIt = ({ path, dependsOn }: NodeSpec): boolean =>
    dependsOn.some((name) => isWithin(node.path, `${parentOf(path)}/${name}`));
  return isJob(node) && !isScheduled(node) && nodesOf(root).some(needsIt);
}

export function isScheduled(spec: NodeSpec | undefined): boolean {
  return spec?.kind === 'command' && spec.schedule !== undefined;
}

export function startsByItself(service: ServiceSpec): boolean {
  return service.expected === 'running' && (service.kind === 'script' || (service.autostart && !service.disabled));
}

export function watchPathsOf(root: NodeSpec): Set<string> {
  return new Set(nodesOf(root).flatMap((node) => (node.kind === 'watch' ? node.path : [])));
}
