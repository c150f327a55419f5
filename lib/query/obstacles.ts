import type { Change } from '../model/change';
import { isCleanExit } from '../model/exit';
import { isUp } from '../model/node-state';
import type { NodeSpec, ServiceSpec } from '../model/spec';
import { isParent, isWithin, parentOf, servicesOf, startsByItself, watchPathsOf } from '../model/spec-tree';
import { kindOf } from '../services/kinds';
import { judge } from './judge';
import { describeState } from './problems';
import type { TreeSnapshot } from './snapshot';

// What can be known, before a running service is stopped, of whether it could be started again. A line each.

export function obstaclesToRestart(node: NodeSpec, snapshot: TreeSnapshot): string[] {
  const running = servicesOf(node).filter(({ path }) => isUp(snapshot.stateOf(path).state));
  if (running.length === 0) return [];
  return [...blocked(node, snapshot), ...unlaunchable(running, snapshot.root, snapshot)];
}

/** A new service counts only when the reload also removes a running one, which it may be meant to replace. */
export function obstaclesToReload(changes: readonly Change[], root: NodeSpec, snapshot: TreeSnapshot): string[] {
  const removesRunning = changes.some(({ action, path }) => action === 'remove' && isUp(snapshot.stateOf(path).state));
  const launches = ({ action }: Change): boolean => action === 'restart' || (action === 'add' && removesRunning);
  const actions = new Map(changes.filter(launches).map(({ action, path }) => [path, action]));
  const isLaunched = (service: ServiceSpec): boolean =>
    actions.get(service.path) === 'restart' || (actions.has(service.path) && startsByItself(service));
  const launched = servicesOf(root).filter(isLaunched);
  const after = snapshot.withRoot(root);
  const isStartedToo = (sibling: NodeSpec): boolean =>
    changes.some(({ action, path }) => ['add', 'start', 'restart'].includes(action) && isWithin(path, sibling.path));
  const restarted = launched.filter(({ path }) => actions.get(path) === 'restart');
  const waits = restarted.flatMap((service) => blocked(service, after, isStartedToo));
  return [...waits, ...unlaunchable(launched, root, snapshot)];
}

/** Why the services that `add` or `scale` brings could not be started. One that waits for a sibling may get its program from that. */
export function obstaclesToLaunch(changes: readonly Change[], root: NodeSpec, snapshot: TreeSnapshot): string[] {
  const added = new Set(changes.flatMap(({ action, path }) => (action === 'add' ? path : [])));
  const isDue = (service: ServiceSpec): boolean => startsByItself(service) && service.dependsOn.length === 0;
  return unlaunchable(
    servicesOf(root).filter((service) => added.has(service.path) && isDue(service)),
    root,
    snapshot,
  );
}

/** The steps of a watch are left out, since an earlier step may build a later one's program. */
function unlaunchable(services: readonly ServiceSpec[], root: NodeSpec, { host }: TreeSnapshot): string[] {
  const watches = watchPathsOf(root);
  return services.flatMap((service) => {
    const obstacle = watches.has(parentOf(service.path)) ? undefined : kindOf(service).preflight(service, host);
    return obstacle ? `${service.path} could not be started: ${obstacle.failure}` : [];
  });
}

function blocked(node: NodeSpec, snapshot: TreeSnapshot, isOnItsWay?: (sibling: NodeSpec) => boolean): string[] {
  const blocker = blockersOf(node, snapshot).find((sibling) => !isOnItsWay?.(sibling));
  return blocker ? [`${node.path} could not be started again, since ${describeState(blocker, snapshot)}`] : [];
}

/** The siblings that a start of `node` would wait for, and that are down. */
function blockersOf(node: NodeSpec, snapshot: TreeSnapshot): NodeSpec[] {
  const parent = snapshot.specOf(parentOf(node.path));
  if (parent?.kind !== 'supervisor') return [];
  const position = parent.children.findIndex(({ path }) => path === node.path);
  return parent.children.filter((sibling, index) => {
    const { state, cause, intent } = snapshot.stateOf(sibling.path);
    if (isUp(state) || state === 'stopping') return false;
    if (node.dependsOn.includes(sibling.name))
      return !(state === 'exited' && (isParent(sibling) || isCleanExit(sibling, cause)));
    if (parent.strategy === 'one_for_one' || index >= position || intent.by === 'rollout') return false;
    const verdicts = servicesOf(sibling).map((service) => judge(service, snapshot));
    return verdicts.some((verdict) => verdict === 'missing' || verdict === 'waiting' || verdict === 'dirty');
  });
}
