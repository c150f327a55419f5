import type { Change } from '../../model/change';
import type { NodeSpec, ServiceSpec } from '../../model/spec';
import { isParent, isScheduled, nodesOf, parentOf } from '../../model/spec-tree';
import { fingerprint, isFingerprintOf, watchFingerprint } from '../../services/fingerprint';
import { missingFrom } from '../reload-plan';

/** What a rolling reload does in one go. A subtree that comes or goes is one step, and so is a watch. */
export interface ReloadStep {
  /** Stores hold these. */
  readonly id: string;
  readonly action: 'add' | 'remove' | 'replace';
  readonly path: string;
}

/**
 * The steps from one tree to the next, in order. Removals come last, when nothing can need them any more. But where
 * something is added too they come first, since that may be a renaming, and two copies must not run.
 */
export function stepsBetween(former: NodeSpec, next: NodeSpec): ReloadStep[] {
  const before = new Map(nodesOf(former).map((node) => [node.path, node]));
  function visit(node: NodeSpec): ReloadStep[] {
    const old = before.get(node.path);
    if (old?.kind !== node.kind) return [stepOf('add', node)];
    if (node.kind === 'supervisor') return dependenciesFirst(node.children).flatMap(visit);
    return needsReplacing(old, node) ? [stepOf('replace', node)] : [];
  }
  const steps = visit(next);
  const isInWatch = ({ path }: NodeSpec): boolean => before.get(parentOf(path))?.kind === 'watch';
  const removals = missingFrom(next, former)
    .filter((node) => !isInWatch(node))
    .reverse()
    .map((node) => stepOf('remove', node));
  return steps.some(({ action }) => action === 'add') ? [...removals, ...steps] : [...steps, ...removals];
}

/** False for a service that may go on running as it was, until its watch or its schedule next starts it. */
export function changesAtOnce(service: ServiceSpec): boolean {
  return !('awaitsRun' in service) && !isScheduled(service);
}

export function idOf(action: ReloadStep['action'], { path }: NodeSpec): string {
  return `${action} ${path}`;
}

/** The tree after the steps that are `taken`. What needs no step changes only when the reload has succeeded. */
export function treeAfter(taken: readonly string[], former: NodeSpec, next: NodeSpec): NodeSpec {
  const ids = new Set(taken);
  const byPath = (root: NodeSpec): Map<string, NodeSpec> => new Map(nodesOf(root).map((node) => [node.path, node]));
  const [before, after] = [byPath(former), byPath(next)];
  // All removals are taken before any addition, so one of the two trees has a place for every node.
  const hasAdded = nodesOf(next).some((node) => ids.has(idOf('add', node)));

  function visit(place: NodeSpec): NodeSpec[] {
    const old = before.get(place.path);
    if (old?.kind !== place.kind) return ids.has(idOf('add', place)) ? [place] : [];
    if (ids.has(idOf('remove', place))) return [];
    if (place.kind === 'supervisor') return [{ ...place, children: place.children.flatMap(visit) }];
    const node = (ids.has(idOf('replace', place)) && after.get(place.path)) || old;
    // The order among siblings comes from one tree, since parts of two could make a loop.
    const { dependsOn, priority } = place;
    return [
      node === place ? node : { ...node, dependsOn, ...((priority ?? node.priority) !== undefined && { priority }) },
    ];
  }
  return visit(hasAdded ? next : former)[0] ?? former;
}

/** Puts the changes of a plain reload in the order of the steps, without the siblings that a strategy would take along. */
export function inOrderOf(steps: readonly ReloadStep[], changes: readonly Change[]): Change[] {
  const turns = new Map(steps.map(({ action, path }, turn) => [`${action === 'remove'} ${path}`, turn]));
  const turnOf = (action: Change['action'], path: string): number =>
    path === '' ? steps.length : (turns.get(`${action === 'remove'} ${path}`) ?? turnOf(action, parentOf(path)));
  return changes
    .map((change) => ({ change, turn: turnOf(change.action, change.path) }))
    .filter(({ change, turn }) => change.reason === undefined || turn < steps.length)
    .sort((one, other) => one.turn - other.turn)
    .map(({ change }) => change);
}

function stepOf(action: ReloadStep['action'], node: NodeSpec): ReloadStep {
  return { id: idOf(action, node), action, path: node.path };
}

function needsReplacing(old: NodeSpec, node: NodeSpec): boolean {
  if (old.kind === 'watch' && node.kind === 'watch') return watchFingerprint(old) !== watchFingerprint(node);
  return !isParent(old) && !isParent(node) && !isFingerprintOf(node, fingerprint(old));
}

function dependenciesFirst(siblings: readonly NodeSpec[]): NodeSpec[] {
  const waiting = new Map(siblings.map((node) => [node.name, node]));
  function take(name: string): NodeSpec[] {
    const node = waiting.get(name);
    waiting.delete(name);
    return node ? [...node.dependsOn.flatMap(take), node] : [];
  }
  return siblings.flatMap(({ name }) => take(name));
}
