import type { NodeSpec, ServiceSpec } from '../model/spec';
import { isJob, nodesOf, servicesOf } from '../model/spec-tree';
import { lastRunFailure, isExpected, isWatch, type WatchSpec } from './pipeline-status';
import type { TreeSnapshot } from './snapshot';

/** What is still wrong under `node` once the tree has done all that it can, a line each. */
export function problemsUnder(
  node: NodeSpec,
  snapshot: TreeSnapshot,
  counts: (service: ServiceSpec) => boolean = () => true,
): string[] {
  const nodes = new Map(nodesOf(snapshot.root).map((each) => [each.path, each]));

  /** Waiting for a running job, or for a node that an operator has stopped, is not a failure. */
  function isWaitingNormally(path: string): boolean {
    const awaited = nodes.get(snapshot.awaitedBy(path) ?? '');
    if (!awaited) return false;
    const { held, state } = snapshot.stateOf(awaited.path);
    return held === true || (state === 'running' && isJob(awaited)) || isWaitingNormally(awaited.path);
  }

  function isWrong(service: ServiceSpec): boolean {
    const { state, held } = snapshot.stateOf(service.path);
    if (state === 'dirty') return true;
    return !held && snapshot.shouldRun(service) && state !== 'running' && !isWaitingNormally(service.path);
  }

  function problemsOfRun(watch: WatchSpec): string[] {
    const { state, held, fault } = snapshot.stateOf(watch.path);
    if (held || fault || !servicesOf(watch).some(counts)) return [];
    const failure = lastRunFailure(watch, snapshot);
    if (failure) return [`the last run of ${watch.path} failed: ${failure}`];
    return state === 'stopped' && isExpected(watch) && !isWaitingNormally(watch.path)
      ? [describeState(watch, snapshot)]
      : [];
  }

  function visit(each: NodeSpec): string[] {
    const gaveUp = each.kind === 'supervisor' && snapshot.stateOf(each.path).state === 'failed';
    if (isWatch(each) && !gaveUp) return [...problemsOfRun(each), ...each.children.flatMap(visit)];
    if (each.kind === 'supervisor' && !gaveUp) return each.children.flatMap(visit);
    return each.kind === 'supervisor' || (counts(each) && isWrong(each)) ? [describeState(each, snapshot)] : [];
  }
  return visit(node);
}

/** The services under `node` that a stop has not stopped. */
export function survivorsUnder(node: NodeSpec, snapshot: TreeSnapshot): string[] {
  return servicesOf(node)
    .filter(({ path }) => snapshot.stateOf(path).state === 'dirty')
    .map((service) => describeState(service, snapshot));
}

export function describeState(node: NodeSpec, snapshot: TreeSnapshot): string {
  const { state } = snapshot.stateOf(node.path);
  const reason = snapshot.reasonOf(node);
  const verb =
    { failed: 'has failed', exited: 'has exited', backoff: 'is in backoff' }[state as string] ?? `is ${state}`;
  return `${node.path} ${verb}${reason === undefined ? '' : `: ${reason}`}`;
}
