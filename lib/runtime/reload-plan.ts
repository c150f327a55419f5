import { isDeepStrictEqual } from 'node:util';
import type { Change } from '../model/change';
import { type Intent, isHeld, isIsolated, starterOf } from '../model/intent';
import { isUp, type NodeState } from '../model/node-state';
import type { NodeSpec, ParentSpec, ServiceSpec } from '../model/spec';
import { isParent, nodesOf, parentOf } from '../model/spec-tree';
import { isFingerprintOf, watchFingerprint } from '../services/fingerprint';
import { isDueAnotherTry } from '../services/machine/restart-policy';

/** The topmost nodes of `tree` that `other` lacks. A node of another kind is another node. */
export function missingFrom(other: NodeSpec, tree: NodeSpec): NodeSpec[] {
  const kinds = new Map(nodesOf(other).map((node) => [node.path, node.kind]));
  const visit = (node: NodeSpec): NodeSpec[] => {
    if (kinds.get(node.path) !== node.kind) return [node];
    return isParent(node) ? node.children.flatMap(visit) : [];
  };
  return visit(tree);
}

/** What a reload will do. */
export function changesBetween(before: NodeSpec, after: NodeSpec, stateOf: (path: string) => NodeState): Change[] {
  const former = new Map(nodesOf(before).map((node) => [node.path, node]));
  const needsRestart = (node: NodeSpec): boolean => {
    if (former.get(node.path)?.kind !== node.kind || isParent(node)) return false;
    const { fingerprint: startedWith, intent } = stateOf(node.path);
    return startedWith !== undefined && !isFingerprintOf(node, startedWith) && !isHeldForGood(intent);
  };

  function visit(node: NodeSpec, restartReason: string | undefined): Change[] {
    const { path } = node;
    const old = former.get(path);
    if (!old || old.kind !== node.kind) return nodesOf(node).map((added) => ({ action: 'add', path: added.path }));
    const forced = !isParent(node) && !isParent(old) && startOrStop(old, node, restartReason);
    if (forced) return [forced];
    const same = old === node || isDeepStrictEqual(ownKeysOf(old), ownKeysOf(node));
    return [
      ...(same ? [] : [{ action: 'update', path } as const]),
      ...(isParent(node) ? visitChildren(node, restartReason ?? newRun(old, node)) : []),
    ];
  }

  function startOrStop(old: ServiceSpec, service: ServiceSpec, restartReason: string | undefined): Change | undefined {
    const { path } = service;
    const nodeState = stateOf(path);
    if (!isUp(nodeState.state)) {
      const getsAnotherTry = service.kind !== 'script' && isDueAnotherTry(service, nodeState);
      const hasChanged = needsRestart(service) || getsAnotherTry || !isWanted(old, nodeState);
      // One whose supervisor is down stays down with it.
      const isDue =
        isWanted(service, nodeState) &&
        (isIsolated(nodeState.intent) ? needsRestart(service) : nodeState.intent.want !== 'stop' && hasChanged);
      return isDue ? { action: 'start', path } : undefined;
    }
    if (service.kind === 'command' && service.awaitsRun && isWanted(service, nodeState) && needsRestart(service))
      return { action: 'restart', path, reason: whenReached(parentOf(path)) };
    if (needsRestart(service)) return { action: isWanted(service, nodeState) ? 'restart' : 'stop', path };
    const comesBack = service.kind === 'script' || service.restartPolicy !== 'temporary';
    return restartReason === undefined
      ? undefined
      : { action: comesBack ? 'restart' : 'stop', path, reason: restartReason };
  }

  function visitChildren({ children, strategy, path }: ParentSpec, restartReason: string | undefined): Change[] {
    const firstRestarted =
      strategy === 'one_for_one'
        ? -1
        : children.findIndex((child) => needsRestart(child) && isUp(stateOf(child.path).state));
    const from = firstRestarted === -1 ? Infinity : strategy === 'one_for_all' ? 0 : firstRestarted;
    return children.flatMap((child, index) =>
      visit(child, restartReason ?? (index >= from ? `${path} is ${strategy}` : undefined)),
    );
  }

  const removed = missingFrom(after, before).flatMap(nodesOf);
  return [...removed.map(({ path }): Change => ({ action: 'remove', path })), ...visit(after, undefined)];
}

function ownKeysOf(node: NodeSpec): object {
  return { ...node, children: [], link: undefined };
}

/** For callers that know the old tree only from the store, which holds too little to detect an update. */
export function withoutUpdates(changes: readonly Change[]): Change[] {
  return changes.filter(({ action }) => action !== 'update');
}

export function describeChanges(changes: readonly Change[]): string[] {
  if (changes.length === 0) return ['the tree is as the config says'];
  return changes.map(
    ({ action, path, reason }) => `${action.padEnd(7)} ${path}${reason === undefined ? '' : ` (${reason})`}`,
  );
}

/** A watch runs again when its set of files or its steps have changed. */
function newRun(old: NodeSpec, node: ParentSpec): string | undefined {
  return node.kind === 'watch' && old.kind === 'watch' && watchFingerprint(old) !== watchFingerprint(node)
    ? whenReached(node.path)
    : undefined;
}

function whenReached(watch: string): string {
  return `when a run of ${watch} reaches it`;
}

/** A new config ends an isolation. */
function isHeldForGood(intent: Intent): boolean {
  return isHeld(intent) && !isIsolated(intent);
}

function isWanted(service: ServiceSpec, { intent }: NodeState): boolean {
  if (isHeldForGood(intent) || service.expected === 'stopped') return false;
  return (
    service.kind === 'script' ||
    (service.disabled === undefined && (service.autostart || starterOf(intent) !== 'config'))
  );
}
